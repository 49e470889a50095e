"""What the tools know of each device, in a package named like the firmware's.

profile.py     PROFILE, a `nipline_tools.profile.Profile`
setups.py      SHELF, if it keeps named sets of settings
simulation.py  set_up(bench, config, seed), which returns the machine for `nipline sim`
view.py        the device's own part of the studio
benchmark.py   its load for `make bench`
"""

from nipline_tools._registry import NAMES, module_of, package_of, profile_of

__all__ = ["NAMES", "module_of", "package_of", "profile_of"]
