"""A design's error against all goals: compiled for the search, and by a pivoted solve."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from netopt.arrays import Floats
from netopt.design.knobs import assign
from netopt.design.problem import Problem
from netopt.errors import InputError
from netopt.kernel.scoring import Scorer
from netopt.search.guided import Quadratic


class Objective:
    """The root of the sum, over the goals, of each one's weighted error squared.

    Points are rows of knob values. This is the Model that guides the default search.
    """

    def __init__(self, problem: Problem) -> None:
        self._goals, self._network = problem.goals, problem.network
        names = self._network.names
        self._scorers = [
            (goal.measure.weight, Scorer(goal.term(), names, goal.measure.norm))
            for goal in problem.goals
        ]
        penalty = problem.constraints.term()
        self._penalty = penalty and Scorer(penalty, names, "rms")
        self._second_opinion = cache(lambda point: self.exact(assign(problem.knobs, point)))
        self.size = max(goal.measure.weight * goal.measure.size for goal in problem.goals)
        self.rounding = 1e-11 * self.size
        self.operations = sum(scorer.operations for _, scorer in self._scorers)
        self.points = sum(scorer.points for _, scorer in self._scorers)
        self.has_peaks = any(goal.measure.norm == "max" for goal in problem.goals)

    def errors(self, points: Floats, bar: float = math.inf, jobs: int = 1) -> Floats:
        """Infinite for a design that is singular or overflows, and perhaps for one above `bar`."""
        finite = self._network.for_kernel(points)
        errors = _total([w * scorer.errors(finite, bar / w, jobs) for w, scorer in self._scorers])
        for row in np.flatnonzero(np.isnan(errors)):
            errors[row] = self._second_opinion(tuple(points[row]))
        return errors

    def residuals(self, points: Floats) -> Floats:
        """Every goal's misses side by side, scaled so that their squares sum to the rms error's."""
        finite = self._network.for_kernel(points)
        return np.hstack(
            [
                weight
                / math.sqrt(scorer.points)
                * scorer.residuals(finite).reshape(len(points), -1)
                for weight, scorer in self._scorers
            ]
        )

    def jacobian(self, points: Floats) -> Floats:
        """The derivatives of `residuals`, as (points, residuals, knobs)."""
        finite, shape = self._network.for_kernel(points), (len(points), -1, points.shape[1])
        return np.hstack(
            [
                weight / math.sqrt(scorer.points) * scorer.linearise(finite)[1].reshape(shape)
                for weight, scorer in self._scorers
            ]
        )

    def quadratic(self, points: Floats, sharpness: float, stiffness: float) -> Quadratic:
        finite = self._network.for_kernel(points)
        terms = [*self._scorers, *([(stiffness, self._penalty)] if self._penalty else [])]
        parts = [
            [weight**2 * part if weight != 1 else part for part in s.quadratic(finite, sharpness)]
            for weight, s in terms
        ]
        return Quadratic(*(sum(each[1:], each[0]) for each in zip(*parts, strict=True)))

    def exact(self, values: Mapping[str, float]) -> float:
        """The error of one design, without the kernel and its fixed order of pivots."""
        try:
            errors = [np.array(goal.measure.weight * goal.error(values)) for goal in self._goals]
        except InputError:
            return math.inf
        return float(np.fmin(_total(errors), math.inf))


def _total(errors: Sequence[Floats]) -> Floats:
    total, *others = errors
    for error in others:
        total = np.hypot(total, error)
    return total
