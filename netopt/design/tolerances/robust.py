"""A search for the design that does best when its parts scatter."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netopt.arrays import Floats
from netopt.design.goals import Goal
from netopt.design.parts.knobs import Knob, assign
from netopt.design.problem import Problem
from netopt.design.results.result import Design, UnderTolerance
from netopt.design.results.verdict import purchases_for
from netopt.design.scoring.objective import Objective
from netopt.design.tolerances.sampling import Sampler
from netopt.design.tolerances.variation import draw
from netopt.errors import InputError
from netopt.kernel.scoring import Scoring

_COPIES = 48  # of each design that the search scores: the same errors for all, and their opposites
_COPIES_AT_ONCE = 50_000
_RANKING_SAMPLES, _FINAL_SAMPLES = 10_000, 50_000
_SHARPNESS = 8
_NUDGE = 1e-6
# In steps of a limit: a copy this near it starts to count against a design, and how heavily.
_WARINESS, _BREACH_WEIGHT = 0.05, 30


def make_robust(objective: Objective, problem: Problem, sampler: Sampler) -> None:
    """Yield itself is flat almost everywhere, so the search takes the copies' rms breach for it.
    Its leading designs are then ranked by their true yield."""
    if sampler.objective.costly:
        raise InputError(
            "a robust fit needs the kernel, but here ngspice must score each design",
            problem.source.locate(["robust"]),
            "Fit without it, and check the result with `netopt tolerance`.",
        )
    twins = dict(zip(problem.goals, sampler.variation.problem.goals, strict=True))
    matches = problem.matches
    limits = [goal for goal in problem.goals if goal.is_limit]

    def scattered(goal: Goal, margin: float | None) -> Scoring:
        return _Scattered(sampler.objective.scorer(twins[goal], margin), sampler, problem.knobs)

    if problem.source.settings.robust == "error":
        if not matches:
            raise InputError("there is no error to expect with nothing to match", hint="Use yield.")
        objective.rank_by([(goal.weight, scattered(goal, None)) for goal in matches])
        return
    if not limits:
        raise InputError(
            "yield needs limits, and the study has none", hint="Add some, or use error."
        )
    weight = _BREACH_WEIGHT * objective.size / 100
    objective.rank_by(
        [(goal.weight, objective.scorer(goal, None)) for goal in matches]
        + [(weight * g.weight / g.step, scattered(g, _WARINESS * g.step)) for g in limits]
    )


def rank_by_samples(
    sampler: Sampler, problem: Problem, classes: list[Floats], seed: int
) -> list[Floats]:
    """Sets of equivalent points by the true yield, or mean error, of their leaders."""

    def rank(points: Floats) -> tuple[float, float]:
        values = assign(problem.knobs, points[0])
        outcome = sampler.sample(
            values, purchases_for(problem, values), _RANKING_SAMPLES, [seed, 1]
        )
        by_yield = problem.source.settings.robust == "yield"
        return -outcome.fraction if by_yield else 0, outcome.mean_error or 0

    return sorted(classes, key=rank)


def with_fresh_samples(sampler: Sampler, design: Design, seed: int) -> Design:
    """The samples that chose a design flatter it, so its figures come from others."""
    outcome = sampler.sample(design.values, design.parts, _FINAL_SAMPLES, [seed, 2])
    figures = UnderTolerance(outcome.fraction, outcome.mean_error, outcome.samples)
    return replace(design, under_tolerance=figures)


class _Scattered(Scoring):
    """The root mean square of another scorer's errors over scattered copies of each design."""

    def __init__(self, copies: Scoring, sampler: Sampler, knobs: Sequence[Knob]) -> None:
        super().__init__("rms", None, copies.points, copies.components)
        self._copies, self._variation, self._knobs = copies, sampler.variation, knobs
        self._physicals = self._variation.physicals([])
        half = draw(self._physicals, np.random.default_rng(0), _COPIES // 2)
        self._errors = np.vstack([half, -half])
        self.operations = self.screening = _COPIES * copies.operations

    def errors(self, designs: Floats, bar: float = math.inf, jobs: int = 1) -> Floats:
        errors = [np.empty(0)]
        for first in range(0, len(designs), _COPIES_AT_ONCE // _COPIES):
            copies = self._scatter(designs[first : first + _COPIES_AT_ONCE // _COPIES])
            each = self._copies.errors(np.vstack(list(copies)), bar * math.sqrt(_COPIES), jobs)
            errors.append(np.sqrt(np.mean(each.reshape(-1, _COPIES) ** 2, axis=1)))
        return np.fmin(np.concatenate(errors), np.inf)

    def _products(self, designs: Floats, peaks: Floats, power: float) -> Floats:
        count, knobs = designs.shape
        copies, nudges = self._scatter(designs), _NUDGE * np.abs(designs) + 1e-300
        moved = [self._scatter(designs + nudges * axis) - copies for axis in np.eye(knobs)]
        chain = np.stack(moved, axis=-1) / nudges[:, None, None]
        cost, slope, curvature = self._copies.quadratic(
            copies.reshape(count * _COPIES, -1), _SHARPNESS
        )
        chain = chain.reshape(count * _COPIES, -1, knobs)
        sums = np.empty((count * _COPIES, knobs + 1, knobs + 1))
        sums[:, 0, 0] = cost
        sums[:, 0, 1:] = sums[:, 1:, 0] = (slope[:, None] @ chain)[:, 0]
        sums[:, 1:, 1:] = chain.transpose(0, 2, 1) @ curvature @ chain
        return sums.reshape(count, _COPIES, knobs + 1, knobs + 1).mean(axis=1)

    def _scatter(self, designs: Floats) -> Floats:
        columns = zip(self._knobs, designs.T[:, :, None], strict=True)
        values = {part.name: column for knob, column in columns for part in knob.parts}
        return self._variation.points(values, self._physicals, self._errors)
