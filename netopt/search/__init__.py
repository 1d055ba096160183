"""Minimise a batch function over a space of intervals and choices. Knows nothing of circuits."""

from netopt.search.ask_tell import Found, Mode, Search
from netopt.search.auto import Auto
from netopt.search.axes import Axis, Choice, Interval
from netopt.search.climbers import Jitter, RandomClimber
from netopt.search.driver import Progress, drive, minimize
from netopt.search.mode_seeking import ModeSeeking
from netopt.search.protocol import Method
from netopt.search.random_search import CreepingRandom
from netopt.search.registry import METHODS
from netopt.search.space import NoFeasiblePoint, Space
from netopt.search.tree import Branch

__all__ = [
    "METHODS",
    "Auto",
    "Axis",
    "Branch",
    "Choice",
    "CreepingRandom",
    "Found",
    "Interval",
    "Jitter",
    "Method",
    "Mode",
    "ModeSeeking",
    "NoFeasiblePoint",
    "Progress",
    "RandomClimber",
    "Search",
    "Space",
    "drive",
    "minimize",
]
