"""Today's tools on a unit that has only the released registers: it is backed up before a flash."""

import pytest

from host_tests.modbus import sealed
from host_tests.released.test_outputs import SURFACE
from host_tests.tools.client.rigs import Wire
from nipline_tools import Bench
from nipline_tools.backup import plan, take
from nipline_tools.client import connect
from nipline_tools.client.history import read_history
from nipline_tools.errors import InvalidInput


@pytest.fixture
def unit():
    bench = Bench("winder", scan_ms=5)
    assert bench.set(1108, 123) == 0
    lines = SURFACE.read_text(encoding="utf-8").splitlines()
    released = {int(line.split()[1]) for line in lines if line.startswith("register:winder ")}

    def as_released(request, reply):
        first, count = int.from_bytes(request[2:4]) + 1, int.from_bytes(request[4:6])
        known = request[1] != 3 or released.issuperset(range(first, first + count))
        return reply if known else sealed(b"\x01\x83\x02")

    wire = Wire(bench)
    wire.tamper = as_released
    return connect(wire, 1)


def test_a_backup_holds_what_the_unit_has_and_no_more(unit):
    rows = [line.split(",") for line in take(unit).decode().splitlines()]
    values = {row[1]: row[2] for row in rows}
    assert values["Web Watch Delay"] == "123"
    assert "Contact Debounce" not in values


def test_a_backup_of_newer_firmware_fits_unless_it_uses_what_is_new(unit):
    newer = connect(Wire(Bench("winder", scan_ms=5)), 1)
    assert [change.new.raw for change in plan(unit, take(newer)).changes] == [200]
    newer.write(1136, 1)
    with pytest.raises(InvalidInput, match="Diameter Guard Enable is newer than"):
        plan(unit, take(newer))


def test_a_newer_register_is_refused_with_the_cause(unit):
    with pytest.raises(InvalidInput, match="P1136 is newer than this unit's firmware"):
        unit.get_many([1108, 1136])


def test_it_has_no_name_and_no_history(unit):
    assert (unit.name, read_history(unit)) == ("", None)
    with pytest.raises(InvalidInput, match="newer than this unit's firmware"):
        unit.name = "Rewind"
