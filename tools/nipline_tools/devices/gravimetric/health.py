"""What a blender's alarms mean, and which of its settings must agree."""

from nipline.devices.gravimetric import fields as f
from nipline.devices.gravimetric.declare.block import Declaration
from nipline_tools.health import Health

_LOAD_CELL = "Check the load cell and its wires, and that nothing touches the hopper."

# By the alarm's name, since one bit has several meanings.
_ADVICE = {
    "drive failure": "Read the drive's own display, and check its fault contact.",
    "no weight loss": "Look for an empty or bridged hopper, or a stalled screw.",
    "cannot dump": "Check the weigh hopper's gate and its air, and look for a bridge.",
    "motor failure": "Check the mixer's motor, its overload and the mixer_running contact.",
    "interlock open": "Check the mixer's door and its switch.",
    "no encoder pulses": "Check the measuring wheel, its encoder and its wires, and the drive.",
    "scale failure": _LOAD_CELL,
    "below minimum weight": _LOAD_CELL,
    "over maximum weight": "Look for a gate or a refill valve that does not shut.",
    "auxiliary alarm": "Look at what is wired to the auxiliary input.",
    "memory failure": "Take a backup, and save. If that fails, the board's flash is worn.",
    "power failure": "Check the supply, and the power_fail contact.",
}
_LOST_MASTER = ("Shut down: the Profibus master was lost", "Check the PLC and the Profibus cable.")
_ORDERED = (
    (f.CRITICAL_WEIGHT, f.LOW_WEIGHT),
    (f.REFILL_START, f.REFILL_STOP),
    (f.REFILL_STOP, f.MAXIMUM_WEIGHT),
    (f.LOW_SPEED, f.HIGH_SPEED),
)


def health_from(declaration: Declaration) -> Health:
    faults = {(f.SYSTEM + f.LATCHED, f.SHUTDOWN.bit_length() - 1): _LOST_MASTER}
    ordered = [(f.PRODUCT + f.GAUGE_MINIMUM, f.PRODUCT + f.GAUGE_MAXIMUM)]
    for base, title in declaration.titles.items():
        for bit, name in declaration.bits.get(base + f.ALARMS, {}).items():
            if name in _ADVICE:
                faults[base + f.ALARMS, bit] = f"{title}: {name}", _ADVICE[name]
        if base in declaration.scales:
            ordered += [(base + low, base + high) for low, high in _ORDERED]
    return Health(status=(f.SYSTEM + f.ALARMS,), faults=faults, ordered=tuple(ordered))
