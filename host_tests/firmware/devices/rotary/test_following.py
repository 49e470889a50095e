"""Scaling, the ideal position, and the loop that holds the follower to it."""

from fractions import Fraction
from random import Random

import pytest

from host_tests.firmware.devices.rotary.desk import ONE_TO_ONE, OPEN_LOOP, R_STOP, RUN, Desk
from nipline.devices.rotary import parameters as p

EXAMPLE = {15: 37680, 16: 20000, 17: 10000, 1: 56520, 18: 500, 19: 2700}
VOLTS_PER_HZ = 10 / 2000  # with ONE_TO_ONE


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "ratio"),
    [
        (1, Fraction(37681, 23459) * Fraction(9973, 19997)),
        (2, Fraction(23459, 37681) * Fraction(9973, 19997)),
    ],
)
def test_the_ideal_position_is_exact_after_a_million_cuts_with_wraps_and_reversals(mode, ratio):
    """The follower is put at the exact ideal, so any error is the controller's own."""
    desk = Desk({14: mode, 15: 37681, 16: 19997, 17: 9973, 1: 23459}).start()
    job = 19997 * (Fraction(23459, 37681) if mode == 1 else 1)
    values, random = desk.device.values, Random(mode)
    lead = reversals = 0
    while lead < 1_000_000 * job:
        backward = random.random() < 0.03
        reversals += backward
        lead += random.randint(1_500_000, 2_000_000) * (-1 if backward else 1)
        values[p.LEAD_ENCODER] = lead % 2**30
        values[p.FEEDBACK_ENCODER] = round(lead * ratio) % 2**30
        desk.device.scan(10000)
        assert abs(values[p.ERROR] / 16 + round(lead * ratio) - lead * ratio) < 0.25
        assert abs(desk[49]) <= 1
    assert lead > 10 * 2**30
    assert reversals > 100


@pytest.mark.parametrize(
    ("mode", "scale", "lead_job", "follower_job"),
    [(1, 3333, 30000, 10000), (2, 7500, 20000, 15000), (3, 3333, 30000, 10000)],
)
def test_appendix_b(mode, scale, lead_job, follower_job):
    desk = Desk({14: mode, **EXAMPLE, **OPEN_LOOP}, scan_ms=10).start()
    feedback = 24000 * follower_job // lead_job
    desk.wire(lead=24000, feedback=feedback).run(1.3)
    assert [desk[code] for code in (86, 80, 81)] == [scale, lead_job, follower_job]
    assert [desk[code] for code in (40, 41, 42)] == [56520, 24000, feedback]
    assert (desk[43], desk[44]) == (feedback * 60 // 500, feedback * 600 // 10000)
    assert desk.volts == pytest.approx(feedback / 25000 * 10, abs=0.003)


def test_the_select_inputs_choose_among_eight_setpoints_once_they_have_settled():
    desk = Desk({15: 1000} | {code: 1000 * code for code in range(1, 9)}).start()
    assert desk.tap("select_c")[86] == 10000
    for index in range(8):
        desk.wire(select_a=index & 1 > 0, select_b=index & 2 > 0, select_c=index & 4 > 0).run(0.02)
        assert desk[86] == round(10000 / (index + 1))


@pytest.mark.parametrize("zero", [1, 15, 16, 17])
def test_a_zero_in_the_scaling_gives_no_command(zero):
    desk = Desk({**ONE_TO_ONE, zero: 0}).start()
    desk.wire(lead=1000, feedback=-100).run(0.05)
    assert (desk[52], desk.volts, desk[49]) == (RUN, 0, 0)


def test_a_job_too_long_to_follow_stops_it_with_a_scale_error():
    desk = Desk({15: 1, 1: 1}).start()
    desk[1] = 14400
    desk.run(0.003)
    assert desk[52] == RUN
    desk[1] = 14401
    desk.run(0.003)
    assert (desk[52], desk[50]) == (R_STOP, 8)


def test_the_error_is_kept_through_a_stop_within_its_limits():
    desk = Desk({**ONE_TO_ONE, 25: 1500, 26: 300})
    assert (desk.move(lead=1000)[49], desk[51]) == (1000, 0)
    assert (desk.move(lead=5000)[49], desk[51], desk.volts) == (1500, 4, 0)
    assert desk.start().volts == 10
    assert desk.move(feedback=5000)[49] == -300


def test_position_reset_acts_on_closing_and_jog_clears_the_error_too():
    desk = Desk(ONE_TO_ONE).move(lead=100)
    assert desk.wire(position_reset=True).move(lead=7)[49] == 7
    assert desk.wire(jog=True).move(feedback=50).wire(jog=False)[49] == 0


def test_gain_and_integral_follow_the_documented_equation():
    desk = Desk({**ONE_TO_ONE, 65: 2000, 66: 0}).move(lead=10)
    desk.start().run(0.4)
    assert desk.volts == pytest.approx(20 * 10 * VOLTS_PER_HZ, abs=0.003)
    desk[66] = 2500
    desk.stall(0.2)  # the output is frozen, so this time is not summed
    desk.run(0.3)
    assert desk.volts == pytest.approx((20 + 100 * 0.3) * 10 * VOLTS_PER_HZ, abs=0.003)
    assert desk[48] == desk[47]
    assert desk.wire(integral_zero=True).volts == pytest.approx(1, abs=0.003)


def test_derivative_adds_the_speed_error():
    desk = Desk({**ONE_TO_ONE, **OPEN_LOOP, 67: 5000}, scan_ms=10).start()
    desk.wire(lead=1000, feedback=600).run(0.3)
    assert desk.volts == pytest.approx((1000 + 400 / 2) * VOLTS_PER_HZ, abs=0.003)


@pytest.mark.parametrize(("lead", "feedback"), [(500, 0), (0, 500)])
def test_the_integral_does_not_wind_up_against_a_limit(lead, feedback):
    desk = Desk({**ONE_TO_ONE, 29: 1, 1113: 0}, scan_ms=10).move(lead, feedback).start()
    desk.run(3)
    desk.tap("position_reset").wire(lead=1000, feedback=1000).run(0.3)
    assert desk.volts == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("side", [1, -1])
def test_a_gross_error_is_recovered_on_a_ramp_within_the_overspeed(side):
    desk = Desk({**ONE_TO_ONE, 19: 2000, 29: 2, 62: 25, 63: 5000, 64: 10}, scan_ms=4)
    desk.move(lead=side * 1000)
    desk.run(0.4)
    desk.start()
    speeds = []
    while abs(desk[49]) > 10:
        assert desk[52] == RUN
        speeds.append(side * desk[47] / 3686 * 2000)
        desk.wire(feedback=side * speeds[-1])
    assert speeds[60] == pytest.approx(1000 * 62 * 0.004, abs=2)  # half of 2000 Hz each second
    assert max(speeds) == pytest.approx(500, abs=1)
    assert speeds[-1] == pytest.approx(
        (2 * 1000 * 10) ** 0.5, abs=25
    )  # braking to stop in 10 lines
