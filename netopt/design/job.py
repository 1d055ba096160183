"""A study made ready to search, and the way from a finished search to a Result."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from netopt.arrays import Floats
from netopt.design.equivalents import Symmetries
from netopt.design.explanation import explain
from netopt.design.knobs import assign
from netopt.design.netlists import blame_netlist
from netopt.design.network import read
from netopt.design.problem import Problem
from netopt.design.result import Design, Result
from netopt.design.shortlist import shortlist
from netopt.design.simulated import build_objective
from netopt.design.study import Study
from netopt.design.verdict import judge
from netopt.errors import InputError
from netopt.processes import cores
from netopt.search import Auto, Method, NoFeasiblePoint, Search
from netopt.search.guided import Chart, GuidedSearch, relaxed_optimum
from netopt.search.protocol import require_count
from netopt.search.registry import resolve

_SUSPECTS = 8  # designs whose worst frequencies join a mask's points
_OVERLOOKED = 1e-6  # of a limit's step


class Job:
    def __init__(self, study: Study | str | os.PathLike[str], jobs: int | None = None) -> None:
        self.started = time.monotonic()
        self.jobs = cores() if jobs is None else jobs
        require_count("the number of jobs", self.jobs)
        study = study if isinstance(study, Study) else Study.load(study)
        self._pose(Problem.build(study._source))
        self.starts = self.problem.network.start[None]

    def errors(self, points: Floats) -> Floats:
        return self.objective.errors(points, jobs=self.jobs)

    def search(self, method: str | Method, budget: int | None, seed: int) -> Search:
        method = resolve(method)
        if isinstance(method, Auto):
            method = GuidedSearch(self.objective, self.jobs, method.enumerate)
        return Search(self.problem.space, method, budget=budget, seed=seed, x0=self.starts)

    @contextmanager
    def explaining_constraints(self) -> Iterator[None]:
        try:
            yield
        except NoFeasiblePoint as failure:
            raise self.problem.constraints.explain(failure.nearest) from None

    def tighten_masks(self, search: Search) -> bool:
        """If the best design breaks a mask between its points, give the mask more points where the
        leading designs are worst. Tells whether it did. Later searches start from those designs."""
        problem, self.starts = self.problem, search.archive()[0][: 5 * _SUSPECTS]
        seen = self.objective.misses(self.starts[:1])
        worst = [problem.scrutinised(assign(problem.knobs, self.starts[0]))]
        pairs = zip(problem.goals, (worst[0] or {}).values(), strict=False)
        if not any(
            g.at and m.max() > max(seen[g].max(), 0) + _OVERLOOKED * g.step for g, m in pairs
        ):
            return False
        worst += [problem.scrutinised(assign(problem.knobs, x)) for x in self.starts[5::5]]
        goals = []
        for goal, *found in zip(problem.goals, *filter(None, worst), strict=True):
            if goal.at:
                goal = goal.at(np.unique(np.hstack([each.frequency_hz for each in (goal, *found)])))
            goals.append(goal)
        self._pose(replace(problem, goals=tuple(goals)))
        return True

    def result(self, search: Search, seed: int, designs: int) -> Result:
        problem, found = self.problem, search.found
        objective, chart = self.objective, Chart(problem.space)
        symmetries = Symmetries(objective, chart, problem.knobs)
        classes = shortlist(objective, chart, symmetries, search.archive(), designs)
        checked = [(self._design(points), points[0]) for points in classes]
        solved = [each for each in checked if each[0].error < math.inf]
        if not solved:
            with blame_netlist(problem.circuit):  # the netlist's own fault says more, if it has one
                read(problem.circuit, [goal.reading for goal in problem.goals], {})
            raise InputError(
                "every design that was tried is singular or overflows",
                problem.source.locate(["parts"]),
                "Check the ranges, and try the netlist with `netopt response`.",
            )
        # If none meets the limits, the search's order stands: the least breach comes first.
        within = [each for each in solved if each[0].meets_limits]
        ranked = (
            sorted(within, key=lambda e: e[0].error + objective.charge(e[1][None])[0]) or solved
        )
        best, point = ranked[0]
        relaxed = relaxed_optimum(objective, chart, np.vstack([point, search.context.relaxed]))
        continuous = self._design(relaxed[None])
        least = min(best.error, continuous.error) if continuous.meets_limits else best.error
        # A proof covers a mask's own points, so it falls if its design fails between them.
        proof_holds = checked[0][0].meets_limits or not any(goal.at for goal in problem.goals)
        return Result(
            designs=[design for design, _ in ranked],
            explanation=explain(problem, objective, chart, symmetries, point, least),
            start=judge(problem, {p.name: p.value for k in problem.knobs for p in k.parts}, []),
            targets=[goal.source for goal in problem.goals if goal.source],
            evaluations=found.evaluations,
            seconds=time.monotonic() - self.started,
            seed=seed,
            proven_optimal=search.context.proven and proof_holds,
            tree=found.tree,
            interrupted=found.stop == "interrupted",
            _problem=problem,
        )

    def _pose(self, problem: Problem) -> None:
        self.problem = problem
        with blame_netlist(problem.circuit):
            self.objective = build_objective(problem)

    def _design(self, points: Floats) -> Design:
        leader, *others = (assign(self.problem.knobs, point) for point in points)
        return judge(self.problem, leader, others)
