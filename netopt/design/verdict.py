"""What a design's misses come to: its error, and the margin of each limit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netopt.arrays import Floats
from netopt.design.goals import Goal
from netopt.kernel.scoring import norm_of
from netopt.quantity import format_quantity
from netopt.spice import Sweep

_ROUNDING = 1e-9  # of a goal's step


@dataclass(frozen=True)
class Limit:
    name: str
    met: bool
    margin: float  # in `unit`, at the worst point; negative if the limit is not met
    unit: str
    frequency_hz: float | None  # of that point

    def __str__(self) -> str:
        plain = self.unit in ("dB", "°", "%")
        size = f"{abs(self.margin):.3g}{' ' * (self.unit == 'dB')}{self.unit}"
        size = size if plain else format_quantity(abs(self.margin), self.unit, 3)
        place = f" at {format_quantity(self.frequency_hz, 'Hz')}" if self.frequency_hz else ""
        outcome = f"met with {size} to spare" if self.met else f"missed by {size}"
        return f"{self.name}: {outcome}{place}"


def error_of(misses: Mapping[Goal, Floats] | None) -> float:
    """The root of the sum of squares of each match's weighted error and each limit's breach."""
    if misses is None:
        return math.inf
    errors = (
        goal.weight
        * (max(-_limit(goal, miss).margin, 0) if goal.is_limit else norm_of(miss, goal.norm))
        for goal, miss in misses.items()
    )
    return float(np.fmin(math.hypot(*errors), math.inf))


def limits_of(misses: Mapping[Goal, Floats] | None) -> list[Limit]:
    return [_limit(goal, miss) for goal, miss in (misses or {}).items() if goal.is_limit]


def _limit(goal: Goal, misses: Floats) -> Limit:
    worst = int(np.argmax(misses.max(axis=-1)))
    margin = -float(misses[worst].max())
    margin = 0 if abs(margin) <= _ROUNDING * goal.step else margin
    place = float(goal.reading.frequency_hz[worst]) if isinstance(goal.reading, Sweep) else None
    return Limit(goal.name, margin >= 0, margin, goal.unit, place)
