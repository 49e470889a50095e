"""The winder's recipes."""

from nipline.devices.winder import recipe_parameters as r
from nipline.devices.winder.additions.recipes import SETTINGS
from nipline_tools.setups import Shelf


class _Recipes(Shelf):
    noun = "recipe"
    slots = range(1, r.SLOTS + 1)
    numbers = SETTINGS
    holds = (
        "A recipe holds a product's roll, thickness, tension, taper, length and gains, but no"
        " calibration or line settings. It is stored and recalled with the line stopped."
    )
    window = r.WINDOW
    enable = r.ENABLE
    active = r.ACTIVE


SHELF = _Recipes
