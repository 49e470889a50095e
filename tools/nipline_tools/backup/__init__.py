"""A unit's settings as a file that people can edit in a spreadsheet, and the way back."""

from nipline_tools.backup.files import load, store
from nipline_tools.backup.planning import Change, Plan, compare, factory_plan, plan
from nipline_tools.backup.restoring import check_stopped, restore
from nipline_tools.backup.spreadsheet import LARGEST_FILE
from nipline_tools.backup.writer import Backup, gather, take

__all__ = [
    "LARGEST_FILE",
    "Backup",
    "Change",
    "Plan",
    "check_stopped",
    "compare",
    "factory_plan",
    "gather",
    "load",
    "plan",
    "restore",
    "store",
    "take",
]
