"""The main job: search a study's catalogs for the designs that meet its goals best."""

import math
import os
import time
from collections.abc import Callable

from netopt.design.knobs import assign
from netopt.design.netlists import blame_netlist
from netopt.design.objective import Objective
from netopt.design.problem import Problem
from netopt.design.result import Design, Result
from netopt.design.shortlist import shortlist
from netopt.design.study import Study
from netopt.errors import InputError
from netopt.search import Method, NoFeasiblePoint, Progress, Search, drive
from netopt.search.protocol import require_count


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
    started = time.monotonic()
    jobs = _cores() if jobs is None else jobs
    require_count("the number of jobs", jobs)
    require_count("the number of designs", designs)
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit cannot be {time_limit}", hint="Give it in seconds.")
    deadline = None if time_limit is None else started + time_limit

    problem = Problem.build((study if isinstance(study, Study) else Study.load(study))._source)
    with blame_netlist(problem.circuit):
        objective = Objective(problem.circuit, problem.knobs, problem.goals, jobs)
    start = [knob.parts[0].value for knob in problem.knobs]
    search = Search(problem.space, method, budget=budget, seed=seed, x0=start)
    try:
        found = drive(search, objective.errors, deadline=deadline, progress=progress)
    except NoFeasiblePoint as failure:
        raise problem.constraints.explain(failure.nearest) from None

    best = shortlist(problem, objective, *search.archive(), designs)
    if not best:
        raise InputError(
            "every design that was tried is singular or overflows",
            problem.source.locate(["parts"]),
            "Check the ranges, and try the netlist with `netopt response`.",
        )
    before = {name: problem.circuit.parts[name].value for name in assign(problem.knobs, start)}
    return Result(
        designs=best,
        start=Design(before, objective.exact({}), []),
        evaluations=found.evaluations,
        seconds=time.monotonic() - started,
        seed=seed,
        proven_optimal=False,
        interrupted=found.stop == "interrupted",
        _problem=problem,
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
