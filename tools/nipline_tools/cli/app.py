"""Gathers the commands, and turns an error into one line and an exit status."""

import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from nipline import __version__
from nipline_tools.cli import commands
from nipline_tools.cli._signals import as_interrupts
from nipline_tools.errors import NiplineError

_INTERRUPTED = 130
_BY_SIGNAL = 128

# Plain help: Rich would take longer to load than all the rest.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def nipline(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Simulate, flash and commission Nipline controllers."""
    if version:
        print(f"nipline {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


for _module in pkgutil.iter_modules(commands.__path__):
    _command = import_module(f"{commands.__name__}.{_module.name}")
    _settings = getattr(_command, "CONTEXT_SETTINGS", None)
    app.command(_module.name.rstrip("_"), context_settings=_settings)(
        getattr(_command, _module.name)
    )


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command line, and return its exit status."""
    try:
        with as_interrupts() as signals:
            status = app(arguments, prog_name="nipline", standalone_mode=False)
    except NiplineError as error:
        return _fail(error)
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        hint = f" (see `{context.command_path} --help`)" if context else ""
        return _fail(error.format_message() + hint, error.exit_code)
    except typer.Abort:
        return _fail("cancelled")
    except OSError as error:
        return _fail(error)
    if status == _INTERRUPTED:
        return _fail("interrupted", _BY_SIGNAL + signals[0] if signals else status)
    return status if isinstance(status, int) else 0


def main() -> None:
    sys.exit(run())


def _fail(cause: object, status: int = 1) -> int:
    print("nipline:", *str(cause).split(), file=sys.stderr)
    return status
