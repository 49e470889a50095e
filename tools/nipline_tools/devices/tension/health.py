"""What the tension controller's trips mean, and which of its settings must agree."""

from nipline.devices.tension import parameters as p
from nipline_tools.health import Health

HEALTH = Health(
    status=(p.STATUS, p.UNSAVED),
    unsaved=p.UNSAVED,
    faults={
        (p.KEPT_TRIPS, 0): (
            "Low tension limit tripped",
            "Look for a web break or a slack start, and at the brake or drive and the limit"
            f" (P{p.TLS_LOW_SETPOINT}).",
        ),
        (p.KEPT_TRIPS, 1): (
            "High tension limit tripped",
            f"Look for a jam or a dragging brake, and at the limit (P{p.TLS_HIGH_SETPOINT}).",
        ),
    },
    ordered=((p.CORE_DIAMETER, p.FULL_DIAMETER), (p.TLS_LOW_SETPOINT, p.TLS_HIGH_SETPOINT)),
    erasing={p.DELETE_SETUP: "that setup"},
)
