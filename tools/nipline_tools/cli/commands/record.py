from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from nipline_tools.cli import options, terminal
from nipline_tools.errors import InvalidInput

if TYPE_CHECKING:
    from nipline_tools.client import Unit

_POLL_S = 0.1


@options.with_target
def record(
    target: options.Target,
    file: Annotated[Path, Argument(metavar="FILE", help="The CSV file to write.")],
    parameters: Annotated[
        list[str] | None,
        Argument(metavar="[PARAMETER]...", help="Up to four. By default, as the unit is set."),
    ] = None,
    interval: Annotated[str | None, Option(metavar="MS", help="Between samples.")] = None,
    before: Annotated[
        str | None, Option(metavar="PERCENT", help="The share kept from before the trigger.")
    ] = None,
    trigger: Annotated[
        str | None, Option(metavar="PARAMETER", help="It triggers by crossing the level.")
    ] = None,
    level: Annotated[str | None, Option(metavar="VALUE", help="In the trigger's unit.")] = None,
    edge: Annotated[str | None, Option(metavar="rising|falling")] = None,
    now: Annotated[bool, Option("--now", help="Trigger as soon as it has enough.")] = False,
    fetch: Annotated[bool, Option("--fetch", help="Only read what the unit holds.")] = False,
    discard: Annotated[
        bool, Option("--discard", help="Arm even though that loses a recording.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Catch a winder's signals around a fault or a trigger."""
    from nipline.blocks import recorder
    from nipline.devices.winder import parameters as p
    from nipline_tools.cli import _output_files
    from nipline_tools.devices.winder import recording
    from nipline_tools.devices.winder.tuning import require_addition

    typed = {
        p.RECORDER_INTERVAL: interval,
        p.RECORDER_KEPT_BEFORE: before,
        p.RECORDER_TRIGGER_SOURCE: trigger,
        p.RECORDER_TRIGGER_EDGE: edge,
    }
    given = {number: text for number, text in typed.items() if text is not None}
    if fetch and (given or parameters or level or now or discard):
        raise InvalidInput("--fetch only reads the recording, so it takes no settings")
    _output_files.require_csv(file)
    if file.is_dir() or not file.parent.is_dir():
        raise InvalidInput(f"cannot write {file}: it must be a file in a folder that exists")
    with target.connected() as unit:
        require_addition(unit, "a recorder")
        _output_files.refuse_parameter(file, unit)
        if not fetch:
            settings = {number: unit.quantity(number).parse(text) for number, text in given.items()}
            if parameters:
                settings |= recording.channel_settings(unit, parameters)
            if level is not None:
                source = unit.reader(settings)(p.RECORDER_TRIGGER_SOURCE)
                if not source:
                    raise InvalidInput("--level needs a --trigger")
                settings[p.RECORDER_TRIGGER_LEVEL] = unit.quantity(source).parse(level)
            if unit.read(p.RECORDER_PHASE) > recorder.ARMED and not discard:
                raise InvalidInput(
                    "the unit holds a recording; --fetch reads it, --discard loses it"
                )
            for number, raw in settings.items():
                unit.write(number, raw)
            recording.arm(unit)
            _wait(unit, now)
        caught = recording.fetch(unit)
    _output_files.replace(file, caught.as_csv())
    count = len(caught.samples)
    if as_json:
        facts = {"samples": count, "interval_ms": caught.interval_ms, "trigger": caught.trigger}
        terminal.print_json({"file": str(file), **facts})
    else:
        print(f"Wrote {count} samples, {caught.interval_ms} ms apart, to {file}.")


def _wait(unit: "Unit", now: bool) -> None:
    from nipline.blocks import recorder
    from nipline.devices.winder import parameters as p

    terminal.remark("Armed. After Ctrl-C it stays so, and --fetch reads what it catches.")
    if now:
        before = recorder.SAMPLES * unit.read(p.RECORDER_KEPT_BEFORE) // 100
        for _ in range(round(before * unit.read(p.RECORDER_INTERVAL) / 1000 / _POLL_S)):
            unit.bus.pause(_POLL_S)
            unit.read(p.RECORDER_PHASE)  # a bus watch must not take the wait for a lost master
        unit.write(p.RECORDER_COMMAND, recorder.TRIGGER)
    while unit.read(p.RECORDER_PHASE) in (recorder.ARMED, recorder.TRIGGERED):
        unit.bus.pause(_POLL_S)
