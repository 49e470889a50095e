"""The parameters of the winder's recipes."""

from nipline.core.catalog import BIT, Catalog
from nipline.core.viper import const

ENABLE = const(1330)
"""1 loads the recipes."""
HIGHEST = const(1330)


def declare(catalog: Catalog) -> None:
    catalog.section("Recipes")
    catalog.add(ENABLE, "Recipes Enable", BIT)
