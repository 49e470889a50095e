"""The client and the backup know no device: each one's profile must be enough for them."""

import pytest

from host_tests.modbus import request, sealed
from host_tests.tools.client.rigs import Wire
from nipline_tools import Bench, backup
from nipline_tools.backup.layout import settings_of
from nipline_tools.client import LineSetting, Refused, connect, find
from nipline_tools.client.line import line_numbers, profiles, protocol_numbers, setting_of
from nipline_tools.client.scan import scan
from nipline_tools.client.summary import summarise
from nipline_tools.errors import InvalidInput

PROFILES = {profile.name: profile for profile in profiles()}
PORTS = [(name, port) for name, profile in PROFILES.items() for port in profile.lines]
MOST_CHANGED = 40


def unit_on(name, port=None):
    bench = Bench(name, scan_ms=5)
    line = bench.profile.lines[next(iter(bench.profile.lines)) if port is None else port]
    return bench, connect(Wire(bench, port=port), bench.get(line.address))


@pytest.mark.parametrize(("name", "port"), PORTS)
def test_identifies_a_unit_and_follows_it_on_each_port(name, port):
    bench, unit = unit_on(name, port)
    line = unit.profile.lines[port]
    assert summarise(unit).as_json()["device"] == name
    assert unit.bus.setting == setting_of(unit.profile, line, unit.profile.default)
    for number, value in ((line.address, 23), (line.baud, "4800"), (line.framing, "8O1")):
        unit.set(number, value)
    assert (unit.address, unit.bus.setting) == (23, LineSetting(4800, "8O1"))
    assert bench.port(port).baud == 4800


@pytest.mark.parametrize(("name", "port"), PORTS)
def test_follows_a_unit_to_a_fast_baud_rate_and_a_scan_finds_it_there(name, port):
    bench, unit = unit_on(name, port)
    usual, number = unit.bus.setting, unit.profile.lines[port].fast_baud
    for baud in 57600, 115200:
        unit.set(number, str(baud))
        assert unit.bus.setting.baud == bench.port(port).baud == baud
    bus = Wire(bench, port=port)
    found = scan(bus, [unit.address], bus.settings_to_scan())
    assert [each.setting for each in found] == [LineSetting(115200, usual.framing)]
    unit.set(number, "off")
    assert unit.bus.setting == usual


def test_follows_a_unit_whose_older_firmware_has_no_fast_baud_rate():
    bench, unit = unit_on("winder")
    refusal, its_read = sealed([1, 0x83, 2]), request(3, 1014, 1)
    unit.bus.tamper = lambda sent, reply: refusal if sent == its_read else reply
    unit.set("P135", "9600")
    assert its_read in unit.bus.requests
    assert unit.bus.setting.baud == bench.port(0).baud == 9600


@pytest.mark.parametrize("name", PROFILES)
def test_a_label_finds_its_parameter(name):
    profile = PROFILES[name]
    for number in list(profile.catalog.parameters)[::7]:
        assert find(profile, profile.label(number).lower()).number == number


@pytest.mark.parametrize("name", PROFILES)
def test_a_backup_carries_changed_settings_to_a_new_unit(name):
    bench, unit = unit_on(name)
    profile = unit.profile
    apart = {*line_numbers(profile), *protocol_numbers(profile)}
    numbers = [number for number in settings_of(unit) if number not in apart]
    for number in numbers[:: len(numbers) // MOST_CHANGED + 1]:
        parameter = unit.parameters[number]
        if parameter.maximum > 1 and not unit.quantity(number).names_parameter:
            bench.set(number, (parameter.default + parameter.maximum + 1) // 2)
    bench.run(0.05)
    assert sum(bench.get(number) != profile.default(number) for number in numbers) > 5

    new_bench, new_unit = unit_on(name)
    backup.restore(new_unit, backup.plan(new_unit, backup.take(unit)))
    new_bench.power_cycle()
    new_bench.run(0.05)  # some of these are driven by others
    assert {n: new_bench.get(n) for n in numbers} == {n: bench.get(n) for n in numbers}


@pytest.mark.parametrize("name", PROFILES)
def test_refuses_a_read_only_parameter_by_name(name):
    with pytest.raises(Refused, match="is read-only"):
        unit_on(name)[1].set("Scan Period", 1)


@pytest.mark.parametrize(
    ("name", "before", "key", "value", "rule"),
    [
        ("rotary", {"CP-15": 100}, "CP-01", 1, "a ratio past 10"),
        ("tension", {}, "Register of Tension Trim", 11, "gives that register to another"),
    ],
)
def test_a_value_within_its_limits_is_refused_with_the_rule(name, before, key, value, rule):
    _, unit = unit_on(name)
    for other, setting in before.items():
        unit.set(other, setting)
    with pytest.raises(Refused, match=rule):
        unit.set(key, value)


@pytest.mark.parametrize("name", PROFILES)
def test_a_units_name_is_saved_and_shown(name):
    bench, unit = unit_on(name)
    assert unit.name == ""
    unit.name = " Line 3 ~rewinder"
    assert bench.get(1060) == int.from_bytes(b"Li")
    unit.save()
    bench.power_cycle()
    bench.step()
    assert summarise(unit).rows()[0] == ("Name", "Line 3 ~rewinder")
    assert [each.name for each in scan(unit.bus, [unit.address], [None])] == ["Line 3 ~rewinder"]
    for bad in ("x" * 17, "Süd", "a\tb"):
        with pytest.raises(InvalidInput, match="at most 16 ASCII"):
            unit.name = bad
    unit.name = "A"
    bench.set(1060, 0x411B)
    assert unit.name == "A?"
