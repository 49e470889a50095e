"""A machine's description, its settings, and its simulated machine."""

import pytest

from nipline.devices.winder import parameters as p
from nipline_tools import Bench
from nipline_tools.devices.winder.describe import Description, description_of, machine_for
from nipline_tools.devices.winder.procedure import commission_described
from nipline_tools.devices.winder.simulation import DESCRIBED, set_up
from nipline_tools.errors import InvalidInput

BIG = {"core_mm": 300, "full_roll_mm": 2000, "thickness_um": 12, "top_speed_m_min": 120}
MACHINES = [
    Description(),
    Description("load cell", True, diameter="line pulses", **BIG),
    Description(diameter="roll pulses", line_speed="analog", tension_range_n=2000, tension_n=1000),
    Description("load cell", diameter="none"),
    Description("dancer", True, "torque", "roll pulses", "analog", pulses_per_revolution=60),
    *DESCRIBED.values(),
]


@pytest.mark.parametrize("description", MACHINES)
def test_a_described_machine_holds_its_tension_and_can_be_read_back(description):
    bench, machine = Bench("winder", scan_ms=5), machine_for(description)
    commission_described(bench, machine, description)
    assert description_of(bench.get) == description
    machine.speed_setting = 40
    machine.set_run(True)
    bench.run(8)
    assert machine.section.span.tension == pytest.approx(description.tension_n, rel=0.06)
    assert bench.get(p.WEB_SPEED) / 10 == pytest.approx(60 * machine.line.value, rel=0.003)
    assert not bench.get(p.FAULT)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"feedback": "laser"}, "one of: dancer"),
        ({"core_mm": float("nan")}, "Core Size is 0.1 to 2000 mm"),
        ({"full_roll_mm": "big"}, "Full Roll Size is"),
        ({"core_mm": 500}, "larger than the core"),
        ({"line_speed": "analog"}, "must be an encoder"),
        ({"drive": "brake"}, "only unwind"),
        ({"drive": "torque"}, "roll's speed"),
        ({"feedback": "none"}, "needs a dancer"),
        ({"pulses_per_revolution": 5000}, "Hz, not 1 to 50000"),
        ({"tension_n": 300}, "more than the tension range"),
    ],
)
def test_what_cannot_be_built_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InvalidInput, match=cause):
        Description(**fields)


def test_a_simulator_that_is_started_again_is_the_machine_that_was_saved(tmp_path):
    first = set_up(Bench("winder", tmp_path, scan_ms=10), 22, 0)
    assert set_up(Bench("winder", tmp_path, scan_ms=10), None, 0).spec == first.spec
