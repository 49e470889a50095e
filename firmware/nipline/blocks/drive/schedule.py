"""What changes with the roll: the drive's lag, and the shares of the gains. It is slow: a chore.

    lag        = core lag + (full lag - core lag) x the roll's share of its full inertia
    gain       = a straight line in the diameter from the core's share to the full roll's
    derivative = lag / core lag
    push       = a fixed part, and one in step with the diameter: friction takes the same angle
    pull       = the full roll's x (diameter / max diameter)^2

Both shares lose the cut for hunting. Only the feed-forward's lag includes what was learned.
"""

from nipline.blocks.drive.inertia import inertia_share
from nipline.core.plain import In, Out, block, clamp


class Pins:
    diameter: In
    core: In
    full: In
    core_lag_ms: In
    full_lag_ms: In
    learned_core_ms: In
    learned_full_ms: In
    core_share: In  # %; 0 stands for 100
    full_share: In  # 0 for no schedule
    cut: In  # %
    fixed_push: In
    full_push: In
    full_pull: In  # in 0.01 /s
    inertia: Out  # in 1/4096
    lag_ms: Out
    push: Out
    pull: Out  # in 1/16 /s
    gain_share: Out  # %
    derivative_share: Out  # %


@block
def step(pin: Pins) -> None:
    pin.inertia = inertia_share(pin.diameter, pin.core, pin.full)
    lag_ms = pin.core_lag_ms + ((pin.full_lag_ms - pin.core_lag_ms) * pin.inertia >> 12)
    learned = (pin.learned_full_ms - pin.learned_core_ms) * pin.inertia >> 12
    pin.lag_ms = clamp(lag_ms + pin.learned_core_ms + learned, 0, 5000)

    size = (pin.diameter << 12) // max(pin.full, pin.diameter)
    pin.push = pin.fixed_push + ((pin.full_push - pin.fixed_push) * size >> 12)
    pin.pull = (pin.full_pull * size >> 12) * size // 25600

    gain = derivative = 100
    if pin.full_share:
        whole = max(pin.full - pin.core, 1)
        gain = pin.core_share or 100
        gain += (pin.full_share - gain) * clamp(pin.diameter - pin.core, 0, whole) // whole
        if pin.core_lag_ms:
            derivative = min(100 * lag_ms // pin.core_lag_ms, 5000)
    pin.gain_share = max(gain * (100 - pin.cut) // 100, 1)
    pin.derivative_share = derivative * (100 - pin.cut) // 100
