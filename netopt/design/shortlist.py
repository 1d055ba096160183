"""From the best points of a search to distinct designs, each with its equivalents."""

import math

import numpy as np

from netopt.arrays import Floats
from netopt.design.knobs import assign
from netopt.design.objective import Objective
from netopt.design.problem import Problem
from netopt.design.result import Design

MOST_EQUIVALENTS = 20
_SAME_RESPONSE = 1e-11  # relative to the goals' scale


def shortlist(
    problem: Problem, objective: Objective, points: Floats, errors: Floats, count: int
) -> list[Design]:
    """Up to `count` designs from points ranked by the kernel. Among equivalents, the one nearest
    the netlist's values leads."""
    points = points[errors < math.inf]
    if not len(points):
        return []
    residuals = objective.residuals(points)
    tolerance = _SAME_RESPONSE * max(goal.scale for goal in problem.goals)
    space = problem.space
    start = space.to_units(np.array([[knob.parts[0].value for knob in problem.knobs]]))
    distances = np.linalg.norm(space.to_units(points) - start, axis=1)

    designs: list[Design] = []
    waiting = np.arange(len(points))
    while len(waiting) and len(designs) < count:
        same = np.abs(residuals[waiting] - residuals[waiting[0]]).max(axis=1) <= tolerance
        same[0] = True
        group = sorted(waiting[same], key=lambda row: distances[row])[: 1 + MOST_EQUIVALENTS]
        leader, *others = (assign(problem.knobs, points[row]) for row in group)
        if (error := objective.exact(leader)) < math.inf:
            designs.append(Design(leader, error, others))
        waiting = waiting[~same]
    return sorted(designs, key=lambda design: design.error)
