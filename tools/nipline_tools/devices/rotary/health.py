"""What the rotary follower's fault means, and which of its settings must agree."""

from nipline.devices.rotary import parameters as p
from nipline_tools.health import Health

HEALTH = Health(
    status=(p.ALARM_STATUS, p.FEEDBACK_FAULT),
    faults={
        (p.FEEDBACK_FAULT, 0): (
            "The feedback did not answer the command",
            "Look for a jam, a drive that is not enabled, or a dead or reversed feedback encoder.",
        )
    },
    ordered=(
        (p.MASTER_MINIMUM, p.MASTER_MAXIMUM),
        (p.LOW_SPEED, p.HIGH_SPEED),
        (p.MINIMUM_RATIO, p.MAXIMUM_RATIO),
    ),
)
