"""A design's error against all goals: compiled for the search, and by a pivoted solve."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from netopt.arrays import Floats
from netopt.circuit import Circuit
from netopt.design.goals import Goal
from netopt.design.knobs import Knob, assign
from netopt.errors import InputError, listing
from netopt.kernel.scoring import Scorer
from netopt.search import Space
from netopt.symbolic import Factored, S, eliminate, formulate, laplace_variable, solve

_PROBES = 96
_NEARLY_ZERO = 1e-30  # stands for a value of zero in the kernel, which divides by resistances


class Objective:
    """The root of the sum, over the goals, of each one's weighted error squared."""

    def __init__(
        self, circuit: Circuit, knobs: Sequence[Knob], goals: Sequence[Goal], jobs: int
    ) -> None:
        self._circuit, self._knobs, self._goals = circuit, knobs, goals
        self._names = [knob.name for knob in knobs]
        self._space = Space([knob.axis for knob in knobs])
        ends = self._space.to_points(np.array([self._space.whole.low, self._space.whole.high]))
        self._reaches_zero = bool(np.any((ends[0] <= 0) & (ends[1] >= 0)))
        self._second_opinion = cache(lambda point: self.exact(assign(knobs, point)))
        derived = {goal.port.label: goal for goal in goals}
        transfers = {label: self._derive(goal) for label, goal in derived.items()}
        self._scorers = [
            Scorer(
                goal.residual(transfers[goal.port.label].response),
                transfers[goal.port.label].doubt,
                self._names,
                {S: laplace_variable(goal.frequency_hz), **goal.data},
                goal.norm,
                jobs,
            )
            for goal in goals
        ]

    def errors(self, points: Floats) -> Floats:
        """For each row of knob values. A singular or overflowing design's error is infinite."""
        finite = self._without_zeros(points)
        errors = self._combine([scorer.errors(finite) for scorer in self._scorers])
        for row in np.flatnonzero(np.isnan(errors)):
            errors[row] = self._second_opinion(tuple(points[row]))
        return errors

    def residuals(self, points: Floats) -> Floats:
        """For each row of knob values, every goal's weighted misses, side by side."""
        finite = self._without_zeros(points)
        return np.hstack(
            [
                goal.weight * scorer.residuals(finite).reshape(len(points), -1)
                for goal, scorer in zip(self._goals, self._scorers, strict=True)
            ]
        )

    def exact(self, values: Mapping[str, float]) -> float:
        """The error of one design, without the kernel and its fixed order of pivots."""
        try:
            responses = [solve(self._circuit, g.port, g.frequency_hz, values) for g in self._goals]
        except InputError:
            return math.inf
        errors = [goal.error(h) for goal, h in zip(self._goals, responses, strict=True)]
        return float(np.fmin(self._combine(np.array(errors)[:, None])[0], math.inf))

    def _combine(self, errors: Sequence[Floats] | Floats) -> Floats:
        total = self._goals[0].weight * errors[0]
        for goal, error in zip(self._goals[1:], errors[1:], strict=True):
            total = np.hypot(total, goal.weight * error)
        return total

    def _without_zeros(self, points: Floats) -> Floats:
        return np.where(points == 0, _NEARLY_ZERO, points) if self._reaches_zero else points

    def _derive(self, goal: Goal) -> Factored:
        """The transfer function at a goal's port, with pivots that suit the whole search."""
        generator = np.random.default_rng(0)
        # Corners strain the pivots most, so a third of the values lie at an end of their range.
        units = generator.uniform(-0.25, 1.25, (_PROBES, len(self._knobs))).clip(0, 1)
        points = self._without_zeros(self._space.to_points(units))
        points *= generator.uniform(0.999, 1, points.shape)  # round values cancel by chance
        shared = [g.frequency_hz for g in self._goals if g.port.label == goal.port.label]
        frequency_hz = np.unique(np.concatenate(shared))
        spread = np.linspace(0, len(frequency_hz) - 1, _PROBES).round().astype(int)
        probes = {S: laplace_variable(frequency_hz[spread])}

        variables = {part.name: knob.name for knob in self._knobs for part in knob.parts}
        equations = formulate(self._circuit, goal.port, self._circuit.values(), variables)
        transfer = eliminate(equations, probes | dict(zip(self._names, points.T, strict=True)))
        if transfer.response.equals(0):
            raise InputError(
                f"{goal.port.source.name} never reaches {goal.port.label}: it is zero "
                f"whatever the values of {listing(self._names)}",
                hint="Look for a short, a balanced bridge or a gain of zero on the way.",
            )
        return transfer
