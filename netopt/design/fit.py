"""The main job: search a study's catalogs for the designs that meet its goals best."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
from netopt.design.verdict import error_of, limits_of
from netopt.errors import InputError
from netopt.search import Auto, Method, NoFeasiblePoint, Progress, Search, drive
from netopt.search.guided import Chart, GuidedSearch, relaxed_optimum
from netopt.search.protocol import require_count
from netopt.search.registry import resolve


def fit(
    study: Study | str | os.PathLike[str],
    *,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    budget: int | None = None,
    jobs: int | None = None,
    designs: int = 10,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Search for the best designs of a Study, or of a study file.

    The search ends by itself unless given `time_limit` (seconds) or `budget` (designs scored).
    Ctrl-C returns the best so far. Without a time limit, a seed gives the same result for any
    number of `jobs` (threads; by default, one for each core). `progress` is called now and then
    with an object that has `evaluations`, `error` and `fraction`.
    """
    require_count("the number of designs", designs)
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit cannot be {time_limit}", hint="Give it in seconds.")
    job = Job(study, jobs)
    deadline = None if time_limit is None else job.started + time_limit
    search = job.search(method, budget, seed)
    with job.explaining_constraints():
        drive(search, job.errors, deadline=deadline, progress=progress)
    return job.result(search, seed, designs)


class Job:
    """A study made ready to search, and the way from a finished search to a Result."""

    def __init__(self, study: Study | str | os.PathLike[str], jobs: int | None = None) -> None:
        self.started = time.monotonic()
        self.jobs = _cores() if jobs is None else jobs
        require_count("the number of jobs", self.jobs)
        study = study if isinstance(study, Study) else Study.load(study)
        problem = self.problem = Problem.build(study._source)
        with blame_netlist(problem.circuit):
            self.objective = build_objective(problem)

    def errors(self, points: Floats) -> Floats:
        return self.objective.errors(points, jobs=self.jobs)

    def search(self, method: str | Method, budget: int | None, seed: int) -> Search:
        method = resolve(method)
        if isinstance(method, Auto):
            method = GuidedSearch(self.objective, self.jobs, method.enumerate)
        start = self.problem.network.start
        return Search(self.problem.space, method, budget=budget, seed=seed, x0=start)

    @contextmanager
    def explaining_constraints(self) -> Iterator[None]:
        try:
            yield
        except NoFeasiblePoint as failure:
            raise self.problem.constraints.explain(failure.nearest) from None

    def result(self, search: Search, seed: int, designs: int) -> Result:
        problem, found = self.problem, search.found
        objective, chart = self.objective, Chart(problem.space)
        symmetries = Symmetries(objective, chart, problem.knobs)
        classes = shortlist(objective, chart, symmetries, search.archive(), designs)
        checked = [(self._design(points), points[0]) for points in classes]
        checked = [each for each in checked if each[0].error < math.inf]
        # If none meets the limits, the search's order stands: the least breach comes first.
        within = [each for each in checked if each[0].meets_limits]
        checked = sorted(within, key=lambda each: each[0].error) or checked
        if not checked:
            with blame_netlist(problem.circuit):  # the netlist's own fault says more, if it has one
                read(problem.circuit, [goal.reading for goal in problem.goals], {})
            raise InputError(
                "every design that was tried is singular or overflows",
                problem.source.locate(["parts"]),
                "Check the ranges, and try the netlist with `netopt response`.",
            )
        before = {part.name: part.value for knob in problem.knobs for part in knob.parts}
        best, point = checked[0]
        relaxed = relaxed_optimum(objective, chart, np.vstack([point, search.context.relaxed]))
        continuous = self._design(relaxed[None])
        least = min(best.error, continuous.error) if continuous.meets_limits else best.error
        names = problem.network.names
        return Result(
            designs=[design for design, _ in checked],
            explanation=explain(objective, chart, symmetries, names, point, least),
            start=self._judge(before, []),
            evaluations=found.evaluations,
            seconds=time.monotonic() - self.started,
            seed=seed,
            proven_optimal=search.context.proven,
            tree=found.tree,
            interrupted=found.stop == "interrupted",
            _problem=problem,
        )

    def _design(self, points: Floats) -> Design:
        leader, *others = (assign(self.problem.knobs, point) for point in points)
        return self._judge(leader, others)

    def _judge(self, values: dict[str, float], equivalents: list[dict[str, float]]) -> Design:
        misses = self.problem.misses(values)
        return Design(values, error_of(misses), equivalents, limits_of(misses))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
