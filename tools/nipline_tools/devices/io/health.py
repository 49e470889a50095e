"""What the I/O module's fault means."""

from nipline.devices.io import parameters as p
from nipline_tools.health import Health

HEALTH = Health(
    status=(p.BUS_LOST, p.FIRMWARE_VERSION, p.CHANGES_NEED_SAVING),
    unsaved=p.CHANGES_NEED_SAVING,
    faults={
        (p.BUS_LOST, 0): ("Bus lost", "Check that the PLC was running, and the RS-485 wiring.")
    },
)
