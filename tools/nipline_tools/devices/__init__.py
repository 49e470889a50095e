"""What the tools know of each device, in a package named like the firmware's.

profile.py     PROFILE, a `nipline_tools.profile.Profile`
health.py      HEALTH, a `nipline_tools.health.Health`
simulation.py  set_up(bench, config, seed), which returns the machine for `nipline sim`
view.py        the device's own part of the studio
benchmark.py   its load for `make bench`
"""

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
    return import_module(f"{__name__}.{package_of(device)}.{part}")


def profile_of(device: str) -> "Profile":
    profile: Profile = module_of(device, "profile").PROFILE
    return profile
