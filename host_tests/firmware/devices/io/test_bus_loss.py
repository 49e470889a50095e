import pytest

from host_tests.modbus import Master, Refused, request
from nipline.core import common
from nipline.devices.io import parameters as p

PRIMARY, SECONDARY, EITHER = 1, 2, 3
COMMANDED = [10, 10, 10, 10, True, True, False, False]
SAFE = [0, 0, 0, 0, False, False, False, False]


def outputs(bench):
    return list(bench.outputs.values())


@pytest.fixture(autouse=True)
def commanded(plc):
    plc.write(p.AO_STATUS, *[2047] * 4)
    plc.write(p.RELAY_STATUS, 1, 1, 0, 0)


def test_as_delivered_outputs_hold_for_ever(bench):
    bench.run(5)
    assert (outputs(bench), bench.get(p.BUS_LOST)) == (COMMANDED, 0)


@pytest.mark.parametrize("tenths", [1, 25])
def test_outputs_go_safe_at_the_timeout_and_stay_so_until_written(bench, plc, tenths):
    plc.write(p.BUS_WATCH, PRIMARY, tenths)
    bench.run(tenths / 10 - 0.02)
    assert outputs(bench) == COMMANDED
    bench.run(0.02)
    assert (outputs(bench), bench.get(p.BUS_LOST), bench.get(p.AO_VOLTAGE)) == (SAFE, 1, 0)
    bench.run(0.5)

    plc[p.RELAY_STATUS + 3] = 1  # the first request after the loss
    assert outputs(bench) == [*SAFE[:7], True]
    assert (plc[p.BUS_LOST], plc[p.BUS_LOSSES], plc[p.AO_STATUS]) == (0, 1, 0)


@pytest.mark.parametrize("n", range(4))
def test_each_output_has_its_own_safe_value_or_holds(bench, plc, n):
    held = (n + 1) % 4
    plc.write(p.RELAY_STATUS, *[int(k != n) for k in range(4)])
    plc[p.AO_SAFE_VALUE + n] = -1024
    plc[p.RELAY_SAFE_VALUE + n] = 1
    plc[p.AO_ON_LOSS + held] = plc[p.RELAY_ON_LOSS + held] = 0
    plc.write(p.BUS_WATCH, PRIMARY, 1)
    bench.run(0.1)
    volts = [{n: -5, held: 10}.get(k, 0) for k in range(4)]
    assert outputs(bench) == volts + [k in (n, held) for k in range(4)]


@pytest.mark.parametrize(
    ("watch", "port", "kept"),
    [(w, port, w in (EITHER, port + 1)) for w in (PRIMARY, SECONDARY, EITHER) for port in (0, 1)],
)
def test_only_a_watched_port_keeps_the_outputs(bench, plc, watch, port, kept):
    plc.write(p.BUS_WATCH, watch, 1)
    for _ in range(20):
        Master(bench, port=port).read(p.DI_STATUS)
    assert outputs(bench) == (COMMANDED if kept else SAFE)


def test_noise_and_other_units_traffic_do_not_count(bench, plc):
    plc.write(p.BUS_WATCH, PRIMARY, 1)
    for _ in range(10):
        bench.exchange(request(3, 0, 1, unit=2))
        bench.exchange(request(3, 0, 1)[:-1] + b"?")
    assert outputs(bench) == SAFE


def test_a_watched_unit_powers_up_safe_whatever_was_saved(bench, plc):
    plc[p.AO_ON_LOSS] = 0
    plc[p.BUS_WATCH] = PRIMARY
    plc[p.SAVE] = 1
    bench.power_cycle()
    bench.step()
    assert outputs(bench) == [10, *SAFE[1:]]


@pytest.mark.parametrize("port", [0, 1])
@pytest.mark.parametrize("unit", [0, 1])
@pytest.mark.parametrize("refused", [(6, 900, 0), (6, 101, 2), (3, 0, 126), (7, 0, 0)])
def test_a_master_whose_every_request_is_refused_counts_as_lost(bench, plc, port, unit, refused):
    plc.write(p.BUS_WATCH, EITHER, 1)
    for _ in range(5):
        bench.exchange(request(*refused, unit), port)
        bench.run(0.03)
    assert outputs(bench) == SAFE


def test_the_other_port_cannot_end_a_loss_and_is_told_why_its_write_does_nothing(bench, plc, pc):
    plc.write(p.BUS_WATCH, PRIMARY, 1)
    bench.run(0.2)
    pc[common.BUS_REQUESTS] = 0
    pc[p.BUS_LOSS_TIMEOUT] = 100
    pc[p.RELAY_STATUS] = 1
    assert (outputs(bench), pc[p.BUS_LOST]) == (SAFE, 1)
    assert pc.read(common.REFUSED_NUMBER, 2) == [p.RELAY_STATUS, common.DRIVEN]
    with pytest.raises(Refused):
        plc[900] = 0
    assert pc[p.BUS_LOST] == 1


def test_bus_losses_moves_at_every_restart_whatever_the_master_saw_last(bench, plc):
    plc.write(p.BUS_WATCH, PRIMARY, 1)
    plc[p.SAVE] = 1
    seen = [plc[p.BUS_LOSSES]]
    for losses in 0, 0, 1, 0:
        for _ in range(losses):
            bench.run(0.2)
            seen.append(plc[p.BUS_LOSSES])
        bench.power_cycle()
        seen.append(plc[p.BUS_LOSSES])
    assert seen == [0, 1, 2, 3, 4, 5]


def test_a_bus_that_keeps_failing_does_not_wear_the_flash(bench, plc):
    plc.write(p.BUS_WATCH, PRIMARY, 1)
    plc[p.SAVE] = 1
    for _ in range(200):
        bench.stall(0.2)
        bench.step()
        seen = plc[p.BUS_LOSSES]
    assert (seen, bench.board.storage.writes < 2 * 25) == (200, True)
    bench.power_cycle()
    assert plc[p.BUS_LOSSES] > seen


@pytest.mark.parametrize(
    ("watch", "on_loss", "stopped"), [(1, 1, True), (0, 1, False), (1, 0, False)]
)
@pytest.mark.parametrize(
    ("output", "loss_mode", "safe", "level"),
    [
        (p.AO_STATUS, p.AO_ON_LOSS, p.AO_SAFE_VALUE, 1000),
        (p.RELAY_STATUS, p.RELAY_ON_LOSS, p.RELAY_SAFE_VALUE, 1),
    ],
    ids=["analog", "relay"],
)
def test_a_safe_value_is_a_stop_only_if_a_loss_would_set_it(
    bench, plc, watch, on_loss, stopped, output, loss_mode, safe, level
):
    plc.write(p.RELAY_STATUS, 0, 0, 0, 0)
    plc.write(p.AO_STATUS, 0, 0, 0, 0)
    plc[output + 2] = level
    plc[safe + 2], plc[loss_mode + 2], plc[p.BUS_WATCH] = level, on_loss, watch
    assert bench.device.stopped() == stopped
    assert bench.profile.running(bench.get) != stopped
