"""A mask checked between its points, so that a narrow peak cannot hide there."""

import math
from collections.abc import Mapping

import numpy as np

from netopt.arrays import Floats
from netopt.circuit import Circuit
from netopt.design.goals import Goal
from netopt.design.network import read

_POINTS_PER_DECADE, _FEWEST_POINTS = 300, 400
_SUSPECTS = 4  # peaks, and again as many kinks, that are looked at closely
_ZOOMS, _ZOOM_POINTS = 7, 13


def scrutinise(circuit: Circuit, goal: Goal, values: Mapping[str, float]) -> tuple[Goal, Floats]:
    """The same limit at the worst frequency of its band, and its miss there."""
    assert goal.at is not None
    at = goal.at

    def misses(frequency_hz: Floats) -> Floats:
        sampled = at(frequency_hz)
        return sampled.misses(read(circuit, [sampled.reading], values)[0])[:, 0]

    own = goal.frequency_hz
    grid = own[own > 0]
    if len(grid) > 1:
        count = max(_FEWEST_POINTS, round(_POINTS_PER_DECADE * math.log10(grid[-1] / grid[0])))
        grid = np.geomspace(grid[0], grid[-1], count)
        heights = misses(grid)
        # A resonance narrower than the grid still shows as a kink in its neighbours.
        padded = np.pad(heights, 1, mode="edge")
        peaks = np.where((heights >= padded[:-2]) & (heights >= padded[2:]), heights, -np.inf)
        kinks = np.pad(np.abs(np.diff(heights, 2)), 1)
        rows = np.union1d(np.argsort(-peaks)[:_SUSPECTS], np.argsort(-kinks)[:_SUSPECTS])
        suspects, reach = grid[rows], grid[1] / grid[0]
        for _ in range(_ZOOMS):
            close = np.outer(suspects, np.geomspace(1 / reach, reach, _ZOOM_POINTS))
            close = close.clip(grid[0], grid[-1])
            highest = misses(close.ravel()).reshape(close.shape).argmax(axis=1)
            suspects, reach = (
                close[np.arange(len(close)), highest],
                reach ** (2 / (_ZOOM_POINTS - 1)),
            )
        own = np.r_[own, suspects]
    heights = misses(own)
    worst = [heights.argmax()]
    return at(own[worst]), heights[worst, None]
