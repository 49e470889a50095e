"""What the winder's faults mean, and which of its settings must agree."""

from nipline.devices.winder import parameters as p
from nipline_tools.health import Health

_CAUSES = {
    p.FEEDBACK_LOW: (
        "Feedback at its low limit",
        f"Look for a web break or a jam, and at the drive and the limit (P{p.WEB_LOW_LIMIT}).",
    ),
    p.FEEDBACK_HIGH: (
        "Feedback at its high limit",
        f"Look for a web break or a jam, and at the drive and the limit (P{p.WEB_HIGH_LIMIT}).",
    ),
    **{
        p.ANALOG_INPUT_LOST << n: (
            f"Analog input {n + 1} lost",
            "Check the sensor, its supply and its wires, and the window"
            f" (P{p.AI_LOWEST_VOLTAGE + n}, P{p.AI_HIGHEST_VOLTAGE + n}).",
        )
        for n in range(2)
    },
    p.ENCODER_LOST: ("Encoder lost", "Check the encoder, its coupling, its supply and its wires."),
    p.MASTER_LOST: ("Bus lost", "Check that the PLC was running, and the RS-485 wiring."),
    p.ROLL_LOST: (
        "Roll memory lost",
        f"Measure the roll, and give its size to Preset Diameter (P{p.PRESET_DIAMETER}).",
    ),
    p.FEEDBACK_STUCK: (
        "Feedback stuck",
        "Check that the dancer moves freely and turns its sensor, and that the drive is enabled.",
    ),
    p.OVERSPEED: (
        "Roll overspeed",
        f"Look for a web break, and at the diameter and the margin (P{p.OVERSPEED_MARGIN}).",
    ),
}

HEALTH = Health(
    status=(p.FAULT_CAUSES, p.FIRMWARE_VERSION, p.CHANGES_NEED_SAVING),
    unsaved=p.CHANGES_NEED_SAVING,
    faults={(p.FAULT_CAUSES, mask.bit_length() - 1): texts for mask, texts in _CAUSES.items()},
    ordered=(
        (p.CORE_DIAMETER, p.MAX_DIAMETER),
        (p.WEB_LOW_LIMIT, p.WEB_HIGH_LIMIT),
        (p.TUNE_LOW_LIMIT, p.TUNE_HIGH_LIMIT),
        *((p.AI_LOWEST_VOLTAGE + n, p.AI_HIGHEST_VOLTAGE + n) for n in range(2)),
        *((p.AI_LOW_CALIBRATION + n, p.AI_HIGH_CALIBRATION + n) for n in range(2)),
        (p.FREQUENCY_LOW_CALIBRATION, p.FREQUENCY_HIGH_CALIBRATION),
    ),
)
