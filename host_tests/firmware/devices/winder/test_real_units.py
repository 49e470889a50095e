"""Real units, against the geometry of a roll."""

import math

import pytest

from host_tests.firmware.devices.winder.desk import apply, put, saved, winder
from nipline.core import common
from nipline.devices.winder import parameters as p
from nipline_tools.devices import profile_of

FILM = {p.CORE_SIZE: 1524, p.FULL_ROLL_SIZE: 20000, p.WEB_THICKNESS: 120, p.REAL_UNITS_ENABLE: 1}
FILM |= {p.WHEEL_CIRCUMFERENCE: 5000, p.PULSES_PER_REVOLUTION: 100}


def count(bench, pulses):
    bench.device.values[p.COUNT_MSW], bench.device.values[p.COUNT_LSW] = divmod(pulses, 65536)
    bench.run(0.05)


@pytest.mark.parametrize("unwinding", [0, 1])
@pytest.mark.parametrize("metres", [0, 1, 3000, 100_000, 258_000, 260_270, 900_000])
def test_12_um_film_on_a_2_m_roll_by_its_length(metres, unwinding):
    bench = winder(5, {**FILM, p.ROLL_TYPE: unwinding})
    count(bench, 200 * metres)
    area = 4 * 12e-6 * metres / math.pi
    square = max(4 - area, 0.1524**2) if unwinding else min(0.1524**2 + area, 4)
    # 4 / pi has five digits, which shows at the core of a 2 m roll that is unwound.
    assert bench.get(p.ROLL_SIZE) / 10 == pytest.approx(
        1000 * square**0.5, abs=0.1, rel=0.003 * unwinding
    )


@pytest.mark.parametrize("turns", [0, 1, 70_000])
def test_and_by_its_turns_past_65535(turns):
    bench = winder(4, FILM)
    count(bench, 100 * turns)
    assert bench.get(p.ROLL_SIZE) / 10 == pytest.approx(152.4 + 2 * 0.012 * turns, abs=0.1)


def test_they_drive_the_originals_settings_and_let_go_again():
    bench = winder(11, {**FILM, p.TENSION_RANGE: 4000, p.SET_TENSION: 1000, p.TOP_SPEED: 3000})
    apply(bench, 0.1, ai1=5.0, ai2=5.0)
    assert [bench.get(n) for n in (228, 229, 246)] == [1524, 20000, 2500]
    shown = [bench.get(n) for n in (p.WEB_SPEED, p.WEB_TENSION, p.DEMANDED_TENSION)]
    assert shown == [1500, 2200, 1000]
    assert (bench.set(228, 5), bench.get(common.REFUSED_BY)) == (common.DRIVEN, p.REAL_DESTINATION)
    for number, driver in profile_of("winder").drivers(bench.get).items():
        assert bench.device.table.driver_of(number) == driver
    put(bench, {p.REAL_UNITS_ENABLE: 0})
    assert (bench.set(228, 5), bench.get(p.ROLL_SIZE)) == (0, 0)


def test_an_input_wins_over_the_set_tension():
    bench = winder(12, {**FILM, p.SET_TENSION: 100})
    apply(bench, 0.1, ai1=7.0)
    assert bench.get(p.TENSION_SETPOINT) == 7000


def test_a_configuration_loads_its_own_diameters():
    bench = winder(5, FILM)
    put(bench, {p.INITIALIZE: 5})
    assert (bench.get(p.CORE_DIAMETER), bench.get(p.MAX_DIAMETER)) == (100, 1000)


def test_a_part_roll_is_preset_and_is_right_in_the_first_scan_after_a_power_cut():
    bench = saved(winder(5, {**FILM, p.ROLL_MEMORY_ENABLE: 1}))
    put(bench, {p.PRESET_SIZE: 15000})
    bench.run(1.5)
    bench.power_cycle()
    bench.step()
    assert bench.get(p.DIAMETER) == pytest.approx(15000, abs=1)
    assert winder(5).set(p.PRESET_SIZE, 500) == common.LOCKED_OUT
