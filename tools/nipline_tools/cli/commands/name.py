from typing import Annotated

from typer import Argument

from nipline_tools.cli import options, terminal


@options.with_target
def name(
    target: options.Target,
    text: Annotated[
        str | None, Argument(metavar="[NAME]", help='Up to 16 ASCII characters; "" for none.')
    ] = None,
    save: options.Save = False,
    as_json: options.Json = False,
) -> None:
    """Show or set a unit's name."""
    with target.connected() as unit:
        if text is not None:
            unit.name = text
        held = unit.name
        if as_json:
            terminal.print_json({"name": held})
        else:
            print(held)
        if save or text is not None:
            terminal.save_or_remind(unit, save)
