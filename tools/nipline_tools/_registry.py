"""Finds the parts of a device by its name, so that no layer has to import one."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from nipline.devices import DEVICES
from nipline_tools.errors import InvalidInput

if TYPE_CHECKING:
    from nipline_tools.profile import Profile

NAMES = tuple(DEVICES)


def package_of(device: str) -> str:
    """The folder name of a device, here and in the firmware."""
    if device not in DEVICES:
        raise InvalidInput(f"there is no device {device!r}; choose from {', '.join(NAMES)}")
    return DEVICES[device][1].split(".")[-2]


def module_of(device: str, part: str) -> ModuleType:
    return import_module(f"nipline_tools.devices.{package_of(device)}.{part}")


def profile_of(device: str) -> "Profile":
    profile: Profile = module_of(device, "profile").PROFILE
    return profile
