"""The parameters of the winder's recipes."""

from nipline.core import setups
from nipline.core.catalog import BIT, ICR, RO, SAVED, VOLATILE, Catalog, Range
from nipline.core.viper import const

SLOTS = const(7)  # all that three inputs can select
WORDS = const(42)  # in a recipe

ENABLE = const(1330)
"""1 loads the recipes. They stay in flash while it is 0. Save this setting."""
SELECT = const(1331)
"""A change recalls this recipe, once the line stands. 0 recalls none."""
SELECT_2 = const(1332)
"""Sets the 2 in the selection, for a second digital input."""
SELECT_3 = const(1333)
"""Sets the 4."""
ACTIVE = const(1334)
"""The last one recalled; 0 if that has since been replaced. Its settings may have been changed."""
WINDOW = const(1335)
"""A page of a recipe. Page 0 is its name."""
PAGE = const(1343)
"""For Read and Write."""
SLOT = const(1344)
"""The one that the command is for."""
COMMAND = const(1345)
"""Store takes the name from the words. Only Read acts while the line runs."""
HIGHEST = const(1345)


def declare(catalog: Catalog) -> None:
    catalog.section("Recipes")
    catalog.add(ENABLE, "Recipes Enable", BIT, 0, ICR)
    catalog.add(SELECT, "Recipe Select 1", Range(0, SLOTS), 0, VOLATILE)
    catalog.add(SELECT_2, "Recipe Select 2", BIT, 0, VOLATILE)
    catalog.add(SELECT_3, "Recipe Select 3", BIT, 0, VOLATILE)
    catalog.add(ACTIVE, "Active Recipe", Range(0, SLOTS), 0, RO | SAVED)
    setups.declare(catalog, WINDOW, "Recipe", 1, SLOTS, WORDS)
