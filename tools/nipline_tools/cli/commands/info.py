from nipline_tools.cli import options, terminal


@options.with_target
def info(
    target: options.Target,
    as_json: options.Json = False,
) -> None:
    """Show what a unit is, how it is doing, and its last faults and resets."""
    from nipline_tools.client.history import duration, read_history
    from nipline_tools.client.summary import summarise

    with target.connected() as unit:
        summary = summarise(unit)
        history = read_history(unit)
    if as_json:
        terminal.print_json({**summary.as_json(), "history": history and history.as_json()})
        return
    print(terminal.columns(summary.rows()))
    if history:
        rows = [(event.when, event.cause, event.advice) for event in history.events]
        print(f"\nFaults and resets, the newest first. Running time: {duration(history.seconds)}")
        print(terminal.columns([("At", "Cause", "Where to look"), *rows]))
        if history.lacking:
            terminal.remark(f"Warning: {history.lacking}.")
