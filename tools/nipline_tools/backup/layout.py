"""Format 2 of a backup: its columns, its first rows, and which parameters it holds.

Format 1 is the same without the Date, Firmware and Unit Name rows, and without setups. A setup is a
row such as "Setup 5" with its name, and a row such as "Setup 5 P11" for each of its settings.
"""

from nipline_tools.client.unit import Unit, is_setting
from nipline_tools.client.values import Quantity
from nipline_tools.profile import Profile

FORMAT = 2
COLUMNS = ("Parameter", "Name", "Value", "Unit", "Allowed")
FORMAT_ROW = "Format"
DEVICE_ROW = "Device"
DATE_ROW = "Date"
FIRMWARE_ROW = "Firmware"
NAME_ROW = "Unit Name"
NO_UNIT = "none"


def is_backed_up(profile: Profile, number: int) -> bool:
    return is_setting(profile.catalog.parameters[number]) and number not in profile.not_backed_up


def settings_of(unit: Unit) -> list[int]:
    return [number for number in unit.parameters if is_backed_up(unit.profile, number)]


def unit_cell(quantity: Quantity) -> str:
    """Never blank where links decide the unit, so that a restore can tell if they were edited."""
    return quantity.unit or (NO_UNIT if quantity.follows else "")
