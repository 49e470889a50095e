"""The eleven configurations, by the manual's parameter numbers."""

import pytest

from nipline_tools import Bench

# P3: (P227, where analog input 1 goes, where the frequency goes, whether pulses are counted)
TABLE = {
    1: (0, 0, 222, False),
    2: (0, 222, 0, False),
    3: (1, 232, 222, False),
    4: (2, 222, 0, True),
    5: (3, 246, 222, True),
    8: (0, 246, 222, False),
    9: (0, 222, 0, False),
    10: (1, 232, 222, False),
    11: (2, 222, 0, True),
    12: (3, 246, 222, True),
    15: (0, 205, 0, False),
}
DANCERS = (1, 2, 3, 4, 5)
LOAD_CELLS = (8, 9, 10, 11, 12)
COUNT = 10 / 4095


def loaded(configuration):
    bench = Bench("winder")
    assert bench.set(3, configuration) == 0
    return bench


def links(bench):
    return {(bench.get(150 + 2 * n), bench.get(151 + 2 * n)) for n in range(20)}


def running(configuration):
    """With 40 % line speed where there is one, setpoint and feedback at 50 %, and no integral."""
    bench = loaded(configuration)
    analog = TABLE[configuration][1]
    bench.set(200, 1)
    bench.set(208, bench.get(208) or 1000)
    bench.set(246, 5000)
    bench.inputs["ai1"] = {222: 4.8, 246: 6.0, 205: 6.0}.get(analog, 0.0)
    bench.inputs["ai2"] = 6.0 / (1.1 if configuration in LOAD_CELLS else 1)
    bench.inputs["freq1"] = 20000
    bench.inputs["di1"] = bench.inputs["di2"] = True
    bench.run(0.05)
    return bench


@pytest.mark.parametrize("configuration", TABLE)
def test_routes_the_signals(configuration):
    bench = loaded(configuration)
    method, analog, frequency, counts = TABLE[configuration]
    expected = {227: method, 15: analog, 16: 206, 65: frequency, 193: 53, 41: 194, 90: 53}
    expected |= dict(zip((73, 42, 43, 44), (230, 78, 237, 238) if counts else [0] * 4, strict=True))
    if configuration == 15:
        expected |= {111: 212, 208: 10000}
    else:
        expected |= {111: 280, 208: 0 if counts else 1000, 204: 120}
        assert {(212, 223), (224, 277), (53, 274)} <= links(bench)
    if configuration in DANCERS:
        expected |= {205: 5000, 112: 249 if method else 0}
    if configuration in LOAD_CELLS:
        expected |= {32: 11000}
        assert (249, 205) in links(bench)
    assert {number: bench.get(number) for number in expected} == expected
    assert ((53, 77) in links(bench)) == counts


@pytest.mark.parametrize("configuration", TABLE)
def test_runs_every_block_once(configuration):
    bench = loaded(configuration)
    assert sorted(bench.get(number) for number in range(292, 320)) == list(range(1, 29))


@pytest.mark.parametrize("configuration", TABLE)
def test_the_feedback_reaches_the_output_within_one_scan(configuration):
    bench = running(configuration)
    before = bench.outputs["ao1"]
    bench.inputs["ai2"] -= 1.2
    bench.step()
    error = 0.11 if configuration in LOAD_CELLS else 0.1
    rise = 10 * error * bench.get(196) / 100 * bench.get(208) / 10000
    assert bench.outputs["ao1"] - before == pytest.approx(rise, abs=2 * COUNT)


@pytest.mark.parametrize("configuration", [n for n in TABLE if TABLE[n][1]])
def test_analog_input_1_reaches_an_output_at_once(configuration):
    bench = running(configuration)
    before = dict(bench.outputs)
    bench.inputs["ai1"] += 1.2
    bench.step()
    if configuration in (8, 12):
        # The calculators run once, after the PID, so the tension setpoint waits for the next scan.
        bench.step()
    after = dict(bench.outputs)
    bench.run(0.05)
    assert before != after == dict(bench.outputs)


@pytest.mark.parametrize("configuration", TABLE)
def test_run_switches_the_drive_in_the_scan_that_ends_its_debounce(configuration):
    bench = running(configuration)
    bench.inputs["ai2"] = 3.0
    for closed in (False, True, False):
        bench.inputs["di1"] = closed
        bench.run(0.004)
        assert bench.outputs["do1"] != closed
        bench.step()
        assert (bench.outputs["do1"], bench.outputs["ao1"] > 0) == (closed, closed)


@pytest.mark.parametrize("configuration", [n for n in TABLE if TABLE[n][3]])
def test_the_drive_stands_still_while_the_roll_is_turned_by_hand(configuration):
    """Manual 6.6, 6.7, 6.10 and 6.11 close Run with no web, and a hand on the roll."""
    bench = loaded(configuration)
    bench.set(246, 5000)
    bench.inputs.update(di1=True, freq1=20, ai1=0.0 if TABLE[configuration][1] == 222 else 5.0)
    bench.run(1)
    assert bench.get(74) == pytest.approx(20, abs=1)
    assert bench.outputs["ao1"] < 0.02


@pytest.mark.parametrize("configuration", LOAD_CELLS)
def test_p267_shows_the_load_cell_filtered(configuration):
    bench = loaded(configuration)
    bench.inputs["ai2"] = 12.0
    bench.run(0.256)
    assert bench.get(267) == pytest.approx(11000 * 0.632, rel=0.01)


def test_a_configuration_keeps_the_units_name_and_a_factory_reset_clears_it():
    bench, name = loaded(1), range(1060, 1068)
    for number in name:
        bench.set(number, 0x4142)
    for code, word in (2, 0x4142), (95, 0):
        assert bench.set(3, code) == 0
        assert {bench.get(number) for number in name} == {word}
