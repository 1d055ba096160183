"""A study made ready to search, and the way from a finished search to a Result."""

import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.design.netlists import blame_netlist
from netopt.design.parts.knobs import assign
from netopt.design.problem import Problem
from netopt.design.results.equivalents import Symmetries
from netopt.design.results.explanation import explain
from netopt.design.results.record import Record
from netopt.design.results.result import Design, Result
from netopt.design.results.shortlist import shortlist
from netopt.design.results.verdict import judge
from netopt.design.scoring.simulated import build_objective
from netopt.design.study import Study, as_study
from netopt.design.tolerances.robust import make_robust, rank_by_samples, with_fresh_samples
from netopt.design.tolerances.sampling import Sampler
from netopt.errors import InputError
from netopt.processes import cores
from netopt.search import Auto, Method, NoFeasiblePoint, Progress, Search, drive
from netopt.search.guided import Chart, GuidedSearch, relaxed_optimum
from netopt.search.protocol import require_count
from netopt.search.registry import resolve

_MOST_SEARCHES = 5
_CONTENDERS = 60  # of a robust search, that are ranked by many samples
_SUSPECTS = 8  # designs whose worst frequencies join a mask's points
_OVERLOOKED = 1e-6  # of a limit's step


class Job:
    def __init__(
        self,
        subject: Study | str | os.PathLike[str] | Problem,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.started, self._executor = time.monotonic(), executor
        self.jobs = cores() if jobs is None else jobs
        require_count("the number of jobs", self.jobs)
        problem = (
            subject if isinstance(subject, Problem) else Problem.build(as_study(subject)._source)
        )
        if not problem.knobs:
            hint = 'Add a [parts] table with a line such as R1 = { catalog = "E24" }.'
            raise InputError("no part may change", problem.source.locate([]), hint)
        self._pose(problem)
        self.starts = problem.network.start[None]

    def run(
        self,
        method: str | Method,
        seed: int,
        time_limit: float | None,
        budget: int | None,
        designs: int,
        progress: Callable[[Progress], None] | None,
    ) -> Result:
        require_count("the number of designs", designs)
        require_count("the budget", 1 if budget is None else budget)
        if time_limit is not None and not 0 < time_limit < math.inf:
            raise InputError(f"the time limit cannot be {time_limit}", hint="Give it in seconds.")
        has_masks, limited = any(goal.at for goal in self.problem.goals), bool(time_limit or budget)
        # A mask may need more points and another search, for which some time and budget are kept.
        shares = [1.0] if not has_masks else [0.6, 1.0] if limited else [1.0] * _MOST_SEARCHES
        spent = 0
        for count, share in enumerate(shares, start=1):
            deadline = time_limit and self.started + share * time_limit
            search = self.search(method, budget and math.ceil(share * budget) - spent, seed)
            with self.explaining_constraints():
                found = drive(search, self.errors, deadline=deadline, progress=progress)
            spent += found.evaluations
            if count == len(shares) or found.stop == "interrupted" or spent == budget:
                break
            if not self._tighten_masks(search) and found.stop == "finished":
                break
        options = {"method": method, "time_limit": time_limit, "budget": budget}
        return replace(self.result(search, seed, designs, **options), evaluations=spent)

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

    def _tighten_masks(self, search: Search) -> bool:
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

    def result(self, search: Search, seed: int, designs: int, **options: Any) -> Result:
        problem, found = self.problem, search.found
        objective, chart = self.objective, Chart(problem.space)
        symmetries = Symmetries(objective, chart, problem.knobs)
        count = max(designs, _CONTENDERS) if self._sampler else designs
        classes = shortlist(objective, chart, symmetries, search.archive(), count)
        if self._sampler:
            classes = rank_by_samples(self._sampler, problem, classes, seed)[:designs]
        checked = [(self._design(points), points[0]) for points in classes]
        solved = [each for each in checked if each[0].error < math.inf]
        if not solved:
            with blame_netlist(problem.circuit):  # the netlist's own fault says more, if it has one
                problem.readings({})
            raise InputError(
                "every design that was tried is singular or overflows",
                problem.source.locate(["parts"]),
                "Check the ranges, and try the netlist with `netopt response`.",
            )
        # If none meets the limits, the search's order stands: the least breach comes first.
        ranked = [each for each in solved if each[0].meets_limits] or solved
        if self._sampler:
            ranked = [(with_fresh_samples(self._sampler, d, seed), point) for d, point in ranked]
        elif ranked[0][0].meets_limits:
            ranked.sort(key=lambda each: each[0].error + objective.charge(each[1][None])[0])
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
            targets=list(dict.fromkeys(goal.source for goal in problem.goals if goal.source)),
            evaluations=found.evaluations,
            seconds=time.monotonic() - self.started,
            seed=seed,
            proven_optimal=search.context.proven and proof_holds and not self._sampler,
            tree=found.tree,
            interrupted=found.stop == "interrupted",
            history=search.context.history,
            record=Record.of(problem, **options),
            _posed=problem,
        )

    def _pose(self, problem: Problem) -> None:
        self.problem = problem
        with blame_netlist(problem.circuit):
            self.objective = build_objective(problem, self._executor)
            self._sampler = None
            if problem.source.settings.robust:
                self._sampler = Sampler(problem, {}, self.jobs)
                with problem.source.blame("robust"):
                    make_robust(self.objective, problem, self._sampler)

    def _design(self, points: Floats) -> Design:
        leader, *others = (assign(self.problem.knobs, point) for point in points)
        return judge(self.problem, leader, others)
