"""The batch blender's scenarios for `make bench`. The extrusion control's has every baud rate."""

from nipline.devices.batch_blender import fields as b
from nipline.devices.gravimetric import fields as f
from nipline_tools.benchmark import Figure, at_most
from nipline_tools.devices.gravimetric import measures
from nipline_tools.devices.gravimetric.measures import LONGEST_BOOT_MS, scenario, wire
from nipline_tools.emulator.device import EmulatedDevice
from nipline_tools.emulator.pico import ChipError

__all__ = ["LONGEST_BOOT_MS", "SCENARIOS", "wire"]

_AUTO = f.AUTO | f.AUTO << f.BLENDER_SHIFT
_SETTINGS = {b.HOPPERS + b.HOPPER_STRIDE * n + f.NEW_PARTS: 5000 for n in range(b.MOST_HOPPERS)}
_SETTINGS[b.WEIGH_HOPPER + f.ZERO_COUNTS] = 1_073_742  # so that it reads empty

_DOSE = 20 / b.MOST_HOPPERS  # lb
_DOSES_MS = {"gate_a": 60, "gate_b": 340}


def _timed_doses(pico: EmulatedDevice) -> list[Figure]:
    """Manual backup, in which a dose is its gate's flow times a time."""
    measures.fit_everything(pico, _SETTINGS)
    for index in range(b.MOST_HOPPERS):
        flow = round(f.ONE * _DOSE * 1000 / [*_DOSES_MS.values()][index % len(_DOSES_MS)])
        pico.execute(f"device.values[{b.HOPPERS + b.HOPPER_STRIDE * index + b.FLOW}] = {flow}")
    # Straight to the doses: dumping what a power cut may have left takes seconds.
    pico.execute("it = device._batcher\nit.take(0)\nit._sequence = it._make_batch(20, 0)")
    rack, master = measures.rack_of(pico), measures.Master(pico)
    edges_ns: dict[str, list[float]] = {gate: [] for gate in _DOSES_MS}

    def note_edges(*_: object) -> None:
        for gate, times in edges_ns.items():
            if rack.output(gate) != len(times) % 2:
                times.append(pico.now_ns)

    pico.mcu.gpio[pico.pins["output_latch"]].add_listener(note_edges)
    measures.set_baud(pico, 187500)
    master.connect()
    master.exchange(0, 0)
    for turn in range(80):
        master.exchange(f.AUTO | f.MANUAL << f.BLENDER_SHIFT, 400 + turn)
        if all(len(times) >= 2 for times in edges_ns.values()):
            errors = [abs((t[1] - t[0]) / 1e6 - _DOSES_MS[gate]) for gate, t in edges_ns.items()]
            return [at_most("error in a gate's time, doses of 60 and 340 ms", max(errors), 5, "ms")]
    raise ChipError(f"the gates did not both open and shut: {edges_ns}")


SCENARIOS = {
    "Sixteen hoppers and the line in Auto, 64-word modules": scenario(
        _SETTINGS, _AUTO, (19200, 187500)
    ),
    "Timed doses, with a changing value in each exchange": _timed_doses,
}
