"""Where `nipline watch` puts each round of samples."""

import csv
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from nipline_tools.backup.spreadsheet import as_text
from nipline_tools.cli import _output_files
from nipline_tools.client import Quantity
from nipline_tools.client.watch import Sample, Watched
from nipline_tools.errors import InvalidInput

Sink = Callable[[Sequence[Sample]], None]


@contextmanager
def csv_file(path: Path, units: Sequence[Watched]) -> Iterator[Sink]:
    """A row to each sample of each unit. One that did not answer leaves its cells empty."""
    headings = _headings(units)
    _output_files.require_csv(path)
    _output_files.refuse_parameter(path, units[0].unit)
    if path.is_file():
        _output_files.replace(path, b"")
    try:
        file = path.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InvalidInput(f"cannot write {path}: {error.strerror}") from None
    with file:
        writer = csv.writer(file)
        writer.writerow(["Time", "Seconds", "Address", *map(as_text, headings)])

        def write(samples: Sequence[Sample]) -> None:
            for sample in samples:
                time = sample.time.replace(tzinfo=None).isoformat(" ", "milliseconds")
                cells = _cells(sample, headings)
                writer.writerow([time, f"{sample.seconds:.3f}", sample.address, *cells])
            file.flush()

        yield write


def json_lines(samples: Sequence[Sample]) -> None:
    for sample in samples:
        line = {
            "time": sample.time.isoformat(timespec="milliseconds"),
            "seconds": round(sample.seconds, 3),
            "address": sample.address,
            "values": {reading.quantity.label: reading.value for reading in sample.readings},
            "error": sample.error,
        }
        print(json.dumps(line), flush=True)


@contextmanager
def screen(units: Sequence[Watched]) -> Iterator[Sink]:
    """A table that redraws itself on a terminal; anywhere else, a line to each sample."""
    if not sys.stdout.isatty():
        yield _lines
        return
    headings = _headings(units)
    with Live(auto_refresh=False) as live:
        yield lambda samples: live.update(_table(samples, headings), refresh=True)


def _lines(samples: Sequence[Sample]) -> None:
    for sample in samples:
        values = (f"{r.quantity.label} = {r.quantity.show(r.raw)}" for r in sample.readings)
        text = sample.error or "  ".join(values)
        print(f"{sample.seconds:8.2f} s  unit {sample.address}  {text}", flush=True)


def _table(samples: Sequence[Sample], headings: list[str]) -> Group:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    if len(samples) == 1:
        table.add_column(f"Unit {samples[0].address}")
        table.add_column("Value", justify="right", min_width=12)
        for reading in samples[0].readings:
            table.add_row(Text(reading.quantity.title), Text(reading.quantity.show(reading.raw)))
    else:
        for heading in ("Unit", *headings):
            table.add_column(Text(heading), justify="right")
        for sample in samples:
            style = "red" if sample.error else None
            table.add_row(str(sample.address), *_cells(sample, headings), style=style)
    errors = [Text(sample.error, "red") for sample in samples if sample.error]
    return Group(table, *errors[:1])


def _heading(quantity: Quantity) -> str:
    return f"{quantity.title} ({quantity.unit})" if quantity.unit else quantity.title


def _headings(units: Sequence[Watched]) -> list[str]:
    return list(dict.fromkeys(_heading(each) for unit in units for each in unit.quantities))


def _cells(sample: Sample, headings: list[str]) -> list[str]:
    texts = {_heading(each.quantity): each.quantity.text(each.raw) for each in sample.readings}
    return [texts.get(heading, "") for heading in headings]
