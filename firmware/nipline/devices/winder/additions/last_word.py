"""The gain shares and a tune must have the last word on the PID, whatever is loaded later.

So the other additions get a copy of the PID's pins to splice, and a chore sets the real ones.
"""

from nipline.blocks import pid
from nipline.core.plain import called
from nipline.core.viper import TYPE_CHECKING, integers, ptr32
from nipline.devices.winder import parameters as p

if TYPE_CHECKING:
    from nipline.devices.winder.additions.host import Host
    from nipline.devices.winder.wiring import Wiring


def attach(winder: "Host") -> None:
    wiring = winder.wiring
    usual = integers(list(wiring.pid_pins))
    winder.additions.slow.blocks += ((_follow, wiring.pid_pins, usual),)
    wiring.pid_pins = usual


def require_room(wiring: "Wiring") -> None:
    """What builds on this cannot be loaded if this was not."""
    if wiring.real_pid_pins is wiring.pid_pins:
        raise MemoryError


@called
def _follow(values: ptr32, real: ptr32, usual: ptr32, elapsed_ms: int) -> None:
    if values[p.TUNE_PHASE] < p.TUNE_OLD_TEST:  # else the tune has them
        set_real_pins(values, real, usual)


@called
def set_real_pins(values: ptr32, real: ptr32, usual: ptr32) -> None:
    for index in range(pid.Pins.trim + 1):
        real[index] = usual[index]
    if values[p.GAIN_SHARE]:  # `compensation` is at work
        real[pid.Pins.gain] = p.LOOP_GAINS
        real[pid.Pins.integral_time] = p.LOOP_GAINS + 1
        real[pid.Pins.derivative_level] = p.LOOP_GAINS + 2
