"""The objective where ngspice must score each design, and the compiled surrogates that guide it."""

import math
import threading
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from netopt.arrays import Booleans, Floats
from netopt.design.goals import Goal
from netopt.design.knobs import assign
from netopt.design.linearised import Linearised
from netopt.design.network import deck_for
from netopt.design.objective import Objective
from netopt.design.problem import Problem
from netopt.design.scorers import ArrayScoring
from netopt.errors import InputError
from netopt.kernel.graph import Graph, evaluate
from netopt.kernel.scoring import Scorer, Term
from netopt.search.guided import Chart, Model
from netopt.spice import GroupDelay, SimulationFailed, Sweep, Transient, simulate
from netopt.symbolic import S

_OPERATIONS = 600_000  # of the kernel's, for about the time of one simulation
_NUDGE = 2e-3  # of a coordinate, for a difference that stands well above ngspice's tolerances
_REMEMBERED_DESIGNS, _REMEMBERED_NUMBERS = 4000, 5_000_000


def build_objective(problem: Problem) -> Objective:
    """Compiled if that is exact: the circuit is linear, or no knob moves its bias point."""
    network, readings = problem.network, [goal.reading for goal in problem.goals]
    terms: dict[int, Term] = {}
    for reading in {id(reading): reading for reading in readings}.values():
        if isinstance(reading, Term):
            terms[id(reading)] = reading
        elif isinstance(reading, Sweep | GroupDelay) and not problem.circuit.nonlinear:
            terms[id(reading)] = network.derive(reading)
        elif isinstance(reading, Sweep):
            linearised = Linearised(network, reading)
            if linearised.at(network.start, exact=False)[1]:
                return SimulatedObjective(problem)
            terms[id(reading)] = linearised.at(network.start, exact=True)[0]
        else:
            return SimulatedObjective(problem)

    def compile_goal(goal: Goal, margin: float | None) -> Scorer:
        return Scorer(goal.term(terms[id(goal.reading)]), network.names, goal.norm, margin)

    return Objective(problem, compile_goal)


class SimulatedObjective(Objective):
    costly = True

    def __init__(self, problem: Problem) -> None:
        self._simulator = simulator = _Simulator(problem)
        super().__init__(problem, lambda goal, margin: _SimulatedScorer(simulator, goal, margin))
        sweeps = [each for each in simulator.analyses if isinstance(each, Sweep)]
        self._linearised = {id(sweep): Linearised(problem.network, sweep) for sweep in sweeps}
        self._scorers: dict[tuple[Goal, float | None], Scorer] = {}
        self._compiling = threading.Lock()
        self.rounding = 1e-8 * self.size
        self.operations = self.screening = _OPERATIONS * (4 if simulator.in_time else 1)
        self.points = 1

    def errors(self, points: Floats, bar: float = math.inf, jobs: int = 1) -> Floats:
        if jobs == 1 or len(points) < 2 * jobs:
            return super().errors(points, bar)
        with ThreadPoolExecutor(jobs) as threads:
            return np.concatenate(list(threads.map(super().errors, np.array_split(points, jobs))))

    def surrogate(self, point: Floats) -> tuple[Model, Booleans] | None:
        """The circuit linearised at this design's bias point, and then corrected so that its
        misses and their slopes there are ngspice's. The correction is linear in the logarithms of
        the knobs that move the bias, so only those must stay near."""
        if self._simulator.in_time:
            return None
        try:
            guesses = {key: each.at(point, exact=False) for key, each in self._linearised.items()}
        except InputError:
            return None
        names = self._network.names
        moving = set().union(*(knobs for _, knobs in guesses.values()))
        if not guesses or any(isinstance(a, GroupDelay) for a in self._simulator.analyses):
            moving = set(names)
        inexact = np.isin(names, list(moving))
        terms = {}
        for goal in self._problem.goals:
            guess = guesses.get(id(goal.reading))
            with self._compiling:  # threads share the graphs
                term = guess and goal.term(guess[0])
            terms[goal] = self._corrected(goal, term, point, inexact)

        def compile_goal(goal: Goal, margin: float | None) -> Scorer:
            term = terms[goal]
            with self._compiling:
                if (goal, margin) not in self._scorers:
                    changing = term.data.keys() - {S}
                    self._scorers[goal, margin] = Scorer(term, names, goal.norm, margin, changing)
            return self._scorers[goal, margin].with_data(term.data)

        return Objective(self._problem, compile_goal), inexact

    def _corrected(self, goal: Goal, guess: Term | None, point: Floats, inexact: Booleans) -> Term:
        names, chart = self._network.names, self._simulator.chart
        rows = self._simulator.nudged(point[None])[0][0][np.r_[True, inexact]]
        gaps = self._simulator.misses(goal, rows)
        if guess is None:
            graph = Graph()
            guess = Term([graph.zero] * gaps.shape[-1], graph.zero, {})
        inputs = {**guess.data, **dict(zip(names, rows.T[:, :, None], strict=True))}
        guessed = np.broadcast_arrays(gaps[..., 0], *evaluate(guess.residual, inputs))[1:]
        gaps = np.nan_to_num(gaps - np.stack(guessed, axis=-1), posinf=0, neginf=0)

        places = np.log(rows, out=rows.copy(), where=chart.logarithmic)
        slopes = np.zeros((len(names), *gaps.shape[1:]))
        slopes[inexact] = (gaps[1:] - gaps[0]) / (places[1:] - places[0]).sum(axis=1)[:, None, None]
        offset = gaps[0] - np.tensordot(places[0], slopes, 1)

        graph, data, residual = guess.doubt.graph, dict(guess.data), list(guess.residual)
        with self._compiling:
            knobs = zip(map(graph.input, names), chart.logarithmic, strict=True)
            factors = [graph.one, *(knob.apply("ln") if log else knob for knob, log in knobs)]
            for index, (factor, slope) in enumerate(zip(factors, [offset, *slopes], strict=True)):
                for part, column in enumerate(slope.T):
                    data[name := f"correction {index} {part}"] = column
                    residual[part] += factor * graph.input(name)
        return Term(residual, graph.zero, data)


class _Simulator:
    """Runs all the goals' analyses for a design at once, and remembers the latest designs."""

    def __init__(self, problem: Problem) -> None:
        if any(isinstance(goal.reading, Term) for goal in problem.goals):
            hint = 'Use compare = "db" or "complex".'
            raise InputError("coefficients cannot be matched beside goals for ngspice", hint=hint)
        self._problem, self.chart = problem, Chart(problem.space)
        self.analyses: list[Any] = list({id(g.reading): g.reading for g in problem.goals}.values())
        self.in_time = any(isinstance(analysis, Transient) for analysis in self.analyses)
        self._deck = deck_for(problem.circuit, self.analyses)
        numbers = sum(len(goal.target) for goal in problem.goals)
        self._most = min(_REMEMBERED_DESIGNS, _REMEMBERED_NUMBERS // numbers)
        self._memory: OrderedDict[bytes, dict[Any, Any]] = OrderedDict()
        self._lock = threading.Lock()

    def misses(self, goal: Goal, points: Floats) -> Floats:
        """NaN for a design that ngspice cannot solve."""
        failed = np.full(len(goal.target), np.nan)
        readings = [self._read(point).get(goal.reading, failed) for point in points]
        return goal.misses(np.reshape(readings, (len(points), len(failed))))

    def nudged(self, points: Floats) -> tuple[Floats, Floats]:
        """Each point followed by itself with each knob nudged, and the sizes of those nudges."""
        nudges = _NUDGE * self.chart.stretch(points)
        steps = np.vstack([np.zeros(points.shape[1]), np.eye(points.shape[1])])
        return points[:, None] + steps * nudges[:, None], nudges

    def _read(self, point: Floats) -> dict[Any, Any]:
        if (known := self._memory.get(point.tobytes())) is not None:
            return known
        try:
            results = simulate(self._deck, assign(self._problem.knobs, point), self.analyses, False)
        except SimulationFailed:
            results = []
        readings = dict(zip(self.analyses, results, strict=False))
        with self._lock:
            self._memory[point.tobytes()] = readings
            if len(self._memory) > self._most:
                self._memory.popitem(last=False)
        return readings


class _SimulatedScorer(ArrayScoring):
    """Derivatives are finite differences."""

    def __init__(self, simulator: _Simulator, goal: Goal, margin: float | None) -> None:
        components = goal.misses(np.ones(len(goal.target))).shape[-1]
        super().__init__(goal.norm, margin, len(goal.target), components)
        self._simulator, self._goal = simulator, goal

    def residuals(self, designs: Floats) -> Floats:
        return self._simulator.misses(self._goal, designs)

    def linearise(self, designs: Floats) -> tuple[Floats, Floats]:
        rows, nudges = self._simulator.nudged(designs)
        misses = self.residuals(rows.reshape(-1, designs.shape[1]))
        misses = misses.reshape(*rows.shape[:2], self.points, self.components)
        slopes = np.moveaxis(misses[:, 1:] - misses[:, :1], 1, -1)
        return misses[:, 0], slopes / nudges[:, None, None]
