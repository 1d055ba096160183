"""A study made ready to search, and the way from a finished search to a Result."""

import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.design.goals import Goal
from netopt.design.netlists import blame_netlist
from netopt.design.parts.knobs import assign
from netopt.design.problem import Problem
from netopt.design.refinement import LEADERS, Watched, tightened
from netopt.design.results.equivalents import Symmetries
from netopt.design.results.explanation import explain
from netopt.design.results.record import Record
from netopt.design.results.result import Design, Result
from netopt.design.results.shortlist import shortlist
from netopt.design.results.verdict import judge, warn_of_instability, warn_of_shortage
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
_FIRST_SHARE = 0.6  # of the time or budget, where a mask may need more points and another search
_CONTENDERS = 60  # of a robust search, that are ranked by many samples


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
        self._guards: list[Goal] = []  # limits that only the search sees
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
        share, spent = _FIRST_SHARE if any(goal.at for goal in self.problem.goals) else 1, 0
        history: list[tuple[int, float]] = []
        for later in reversed(range(_MOST_SEARCHES)):  # searches that may follow this one
            share = share if later else 1
            deadline = time_limit and self.started + share * time_limit
            allowed = budget and max(math.ceil(share * budget) - spent, 1)
            search = self.search(method, allowed, seed, watched=later > 0)
            with self.explaining_constraints():
                found = drive(search, self.errors, deadline=deadline, progress=progress)
            gains = search.context.history  # of those among its starts, only the last is news
            first = max(sum(count <= len(self.starts) for count, _ in gains) - 1, 0)
            history += [(spent + count, score) for count, score in gains[first:]]
            spent += found.evaluations
            is_spent = spent >= (budget or math.inf) or (share == 1 and found.stop == "deadline")
            if not later or is_spent or found.stop == "interrupted":
                break
            if not self._refine(search) and found.stop in ("finished", "diverged"):
                break
            share = share if found.stop == "finished" else 1
        options = {"method": method, "time_limit": time_limit, "budget": budget}
        result = self.result(search, seed, designs, **options)
        return replace(result, evaluations=spent, history=history)

    def errors(self, points: Floats) -> Floats:
        return self.objective.errors(points, jobs=self.jobs)

    def search(
        self, method: str | Method, budget: int | None, seed: int, watched: bool = False
    ) -> Search:
        method = resolve(method)
        if isinstance(method, Auto):
            method = GuidedSearch(self.objective, self.jobs, method.enumerate)
        if watched:
            method = Watched(method, lambda point: bool(self._guards_against(point)))
        return Search(self.problem.space, method, budget=budget, seed=seed, x0=self.starts)

    @contextmanager
    def explaining_constraints(self) -> Iterator[None]:
        try:
            yield
        except NoFeasiblePoint as failure:
            raise self.problem.constraints.explain(failure.nearest) from None

    def _refine(self, search: Search) -> bool:
        """Make ready for another search, and tell whether the problem has changed."""
        self.starts = search.archive()[0][:LEADERS]
        guards = self._guards_against(self.starts[0])
        tighter = tightened(self.problem, self.objective, self.starts)
        if guards or tighter:
            self._guards += guards
            self._pose(tighter or self.problem)
        return bool(guards or tighter)

    def _guards_against(self, point: Floats) -> list[Goal]:
        """A netlist that is unstable as it stands may be meant to be, like an oscillator."""
        guards = self.problem.guards(assign(self.problem.knobs, point))
        return guards if guards and not self._start.unstable else []

    @cached_property
    def _start(self) -> Design:
        problem = self.problem
        return judge(problem, {p.name: p.value for k in problem.knobs for p in k.parts}, [])

    def result(self, search: Search, seed: int, designs: int, **options: Any) -> Result:
        problem, found = self.problem, search.found
        objective, chart = self.objective, Chart(problem.space)
        symmetries = Symmetries(objective, chart, problem.knobs)
        count = max(designs, _CONTENDERS) if self._sampler else designs
        classes = shortlist(objective, chart, symmetries, search.archive(), count)
        if self._sampler:
            classes = rank_by_samples(self._sampler, problem, classes, seed)[:designs]
        checked = [(self._design(points), points[0]) for points in classes]
        ranked = self._ranked(checked, seed)
        best, point = ranked[0]
        warn_of_shortage(problem, best)
        warn_of_instability(problem, best, self._start)
        relaxed = relaxed_optimum(objective, chart, np.vstack([point, search.context.relaxed]))
        continuous = self._design(relaxed[None])
        least = min(best.error, continuous.error) if continuous.meets_limits else best.error
        # A proof covers a mask's own points, so it falls if its design fails between them.
        proof_holds = checked[0][0].meets_limits or not any(goal.at for goal in problem.goals)
        proof_holds &= not self._guards and checked[0][0].unstable == best.unstable
        return Result(
            designs=[design for design, _ in ranked],
            explanation=explain(problem, objective, chart, symmetries, point, least),
            start=self._start,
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

    def _ranked(
        self, checked: list[tuple[Design, Floats]], seed: int
    ) -> list[tuple[Design, Floats]]:
        """The designs worth reporting, best first, each with its point of the search."""
        problem = self.problem
        solved = [each for each in checked if each[0].error < math.inf]
        if not solved:
            with blame_netlist(problem.circuit):  # the netlist's own fault says more, if it has one
                problem.readings({})
            raise InputError(
                "every design that was tried is singular or overflows",
                problem.source.locate(["parts"]),
                "Check the ranges, and try the netlist with `netopt response`.",
            )
        if not self._start.unstable:
            solved = [each for each in solved if not each[0].unstable] or solved
        # If none meets the limits, the search's order stands: the least breach comes first.
        ranked = [each for each in solved if each[0].meets_limits] or solved
        if self._sampler:
            ranked = [(with_fresh_samples(self._sampler, d, seed), point) for d, point in ranked]
        elif ranked[0][0].meets_limits:
            ranked.sort(key=lambda each: each[0].error + self.objective.charge(each[1][None])[0])
        return ranked

    def _pose(self, problem: Problem) -> None:
        self.problem, guarded = problem, replace(problem, goals=(*problem.goals, *self._guards))
        with blame_netlist(problem.circuit):
            self.objective = build_objective(guarded, self._executor)
            self._sampler = None
            if problem.source.settings.robust:
                self._sampler = Sampler(problem, {}, self.jobs)
                with problem.source.blame("robust"):
                    make_robust(self.objective, problem, self._sampler)

    def _design(self, points: Floats) -> Design:
        leader, *others = (assign(self.problem.knobs, point) for point in points)
        return judge(self.problem, leader, others)
