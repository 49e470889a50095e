from nipline_tools.cli import options, terminal


@options.with_target
def save(target: options.Target, as_json: options.Json = False) -> None:
    """Save a unit's settings to its flash, and wait until that is done."""
    with target.connected() as unit:
        terminal.save_or_remind(unit, True)
    if as_json:
        terminal.print_json({"saved": True, "address": unit.address})
