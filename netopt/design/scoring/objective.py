"""The score by which the search ranks designs, from a scorer for each goal."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from netopt.arrays import Booleans, Floats
from netopt.design.goals import Goal
from netopt.design.parts.knobs import assign
from netopt.design.problem import Problem
from netopt.design.scoring.scorers import Adjusted
from netopt.kernel.scoring import PointScoring, Scorer, Scoring, norm_of
from netopt.search.guided import Model, Quadratic

# In steps of a limit's own unit:
_CLEARANCE = 1e-4  # descents aim this far inside a limit
_COMFORT = 1  # with nothing to match, designs rank by their margins up to this
_PENALTY = 1e3  # what a step of breach adds to the score, so that any design within limits wins
_LIMIT_STIFFNESS = 0.3  # a limit's weight in a descent, relative to a constraint's

ScorerFactory = Callable[[Goal, float | None], PointScoring]


class Objective:
    """The matches' weighted errors add in squares, a breach of a limit adds a penalty, and an
    extra part its cost.

    Points are rows of knob values. This is the Model that guides the default search.
    """

    costly = False

    def __init__(self, problem: Problem, make: ScorerFactory) -> None:
        self._problem, self._network = problem, problem.network
        #: A goal's scorer with this margin, or with None if it is a match.
        self.scorer = cache(lambda goal, margin: _adjusted(make(goal, margin), goal))
        matches = problem.matches
        limits = [goal for goal in problem.goals if goal.is_limit]
        self._raw = [(goal, self.scorer(goal, None)) for goal in matches]
        self._raw += [(goal, self.scorer(goal, _CLEARANCE * goal.step)) for goal in limits]
        self._limits = [(goal.weight / goal.step, s) for goal, s in self._raw if goal.is_limit]
        self._matches = [(goal.weight, s) for goal, s in self._raw if not goal.is_limit]
        self._ranking: Sequence[tuple[float, Scoring]] = self._matches or [
            (goal.weight / goal.step, self.scorer(goal, _COMFORT * goal.step)) for goal in limits
        ]
        penalty = problem.constraints.term()
        self._penalty = penalty and Scorer(penalty, self._network.names, "rms")
        self._second_opinion = cache(lambda point: self._judge_exactly(np.array(point))[2])

        self.size = 100 * max((goal.weight * goal.step for goal in matches), default=1)
        self.rounding = 1e-11 * self.size
        self.operations = sum(scorer.operations for _, scorer in self._raw)
        self.screening = sum(scorer.screening for _, scorer in self._raw)
        self._charges = problem.charges(self.size / 100)
        self.charged: Sequence[int] = list(self._charges)
        self.points = sum(scorer.points for _, scorer in self._raw)
        self.has_peaks = any(goal.norm == "max" for goal in problem.goals)

    def errors(self, points: Floats, bar: float = math.inf, jobs: int = 1) -> Floats:
        """Infinite for a design that is singular or overflows, and perhaps for one above `bar`."""
        finite, penalty = self._network.for_kernel(points), _PENALTY * self.size / 100
        errors = _total([w * s.errors(finite, bar / w, jobs) for w, s in self._ranking])
        if self._limits:
            errors += penalty * self._breaches(finite, bar / penalty, jobs)
        for row in np.flatnonzero(np.isnan(errors)):
            errors[row] = self._second_opinion(tuple(points[row]))
        if self.charged:
            rows = np.flatnonzero(errors < math.inf)
            errors[rows] += self.charge(points[rows])
        return errors

    def outcomes(self, points: Floats, jobs: int = 1) -> Floats:
        """Two rows: the error against the matches alone, and the breach of the limits."""
        finite = self._network.for_kernel(points)
        errors = [w * scorer.errors(finite, jobs=jobs) for w, scorer in self._matches]
        outcomes = np.array(
            [_total(errors or [np.zeros(len(points))]), self._breaches(finite, math.inf, jobs)]
        )
        for row in np.flatnonzero(np.isnan(outcomes).any(axis=0)):
            outcomes[:, row] = self._judge_exactly(points[row])[:2]
        return outcomes

    def rank_by(self, scorers: list[tuple[float, Scoring]]) -> None:
        """Score by these weighted errors, in place of the matches'."""
        self._ranking = scorers
        self.operations += sum(scorer.operations for _, scorer in scorers)
        self.screening += sum(scorer.screening for _, scorer in scorers)

    def charge(self, points: Floats) -> Floats:
        """What each design's parts add to its score."""
        return sum((self.charges(a, points[:, a]) for a in self.charged), np.zeros(len(points)))

    def charges(self, axis: int, values: Floats) -> Floats:
        places = self._problem.knobs[axis].axis.to_units(values) * len(self._charges[axis])
        return self._charges[axis][places.astype(np.intp)]

    def misses(self, points: Floats) -> dict[Goal, Floats]:
        """As the search sees them: (points, the goal's points, components)."""
        return {goal: s.residuals(self._network.for_kernel(points)) for goal, s in self._raw}

    def residuals(self, points: Floats) -> Floats:
        """Every goal's misses side by side, scaled so that their squares sum to the rms error's."""
        misses = self.misses(points).values()
        return np.hstack([w * m.reshape(len(points), -1) for w, m in self._weighted(misses)])

    def jacobian(self, points: Floats) -> Floats:
        """The derivatives of `residuals`, as (points, residuals, knobs)."""
        finite, shape = self._network.for_kernel(points), (len(points), -1, points.shape[1])
        slopes = (scorer.linearise(finite)[1] for _, scorer in self._raw)
        return np.hstack([weight * each.reshape(shape) for weight, each in self._weighted(slopes)])

    def one_sided(self) -> Booleans:
        return np.hstack([np.full(s.points * s.components, g.is_limit) for g, s in self._raw])

    def quadratic(self, points: Floats, sharpness: float, stiffness: float) -> Quadratic:
        finite = self._network.for_kernel(points)
        terms = [*self._ranking, *((_LIMIT_STIFFNESS * stiffness * w, s) for w, s in self._limits)]
        terms += [(stiffness, self._penalty)] if self._penalty else []
        parts = [
            [weight**2 * part if weight != 1 else part for part in s.quadratic(finite, sharpness)]
            for weight, s in terms
        ]
        return Quadratic(*(sum(each[1:], each[0]) for each in zip(*parts, strict=True)))

    def surrogate(self, point: Floats) -> tuple[Model, Booleans] | None:
        return None

    def _weighted(self, arrays: Iterable[Floats]) -> Iterator[tuple[float, Floats]]:
        for (goal, scorer), array in zip(self._raw, arrays, strict=True):
            scale = self.size / 100 / goal.step if goal.is_limit else 1
            yield scale * goal.weight / math.sqrt(scorer.points), array

    def _breaches(self, points: Floats, bar: float, jobs: int) -> Floats:
        total = np.zeros(len(points))
        for weight, scorer in self._limits:
            excess = scorer.errors(points, scorer.margin + bar / weight, jobs)
            total += weight * np.maximum(excess - scorer.margin * (1 + 1e-6), 0)
        return total

    def _judge_exactly(self, point: Floats) -> Floats:
        """`outcomes` and then the score, without the kernel and its fixed order of pivots."""
        misses = self._problem.misses(assign(self._problem.knobs, point))
        if misses is None:
            return np.full(3, math.inf)
        errors = [
            g.weight * norm_of(g.adjusted(m), g.norm) for g, m in misses.items() if not g.is_limit
        ]
        worst = np.array([[m.max() / g.step, g.weight] for g, m in misses.items() if g.is_limit])
        steps, weights = worst.reshape(-1, 2).T
        error, breach = math.hypot(*errors), weights @ steps.clip(0)
        ranking = error if errors else math.hypot(*(weights * (steps + _COMFORT).clip(0)))
        return np.fmin([error, breach, ranking + _PENALTY * self.size / 100 * breach], math.inf)


def _adjusted(scorer: PointScoring, goal: Goal) -> PointScoring:
    return Adjusted(scorer, goal.adjustment) if goal.adjustment else scorer


def _total(errors: Sequence[Floats]) -> Floats:
    total, *others = errors
    for error in others:
        total = np.hypot(total, error)
    return total
