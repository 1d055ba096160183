"""The main job: search a study's catalogs for the designs that meet its goals best."""

import math
import os
from collections.abc import Callable
from dataclasses import replace

from netopt.design.job import Job
from netopt.design.result import Result
from netopt.design.study import Study
from netopt.errors import InputError
from netopt.search import Method, Progress, drive
from netopt.search.protocol import require_count

_MOST_SEARCHES = 5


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
    number of `jobs` (by default, one for each core). `progress` is called now and then
    with an object that has `evaluations`, `error` and `fraction`.
    """
    require_count("the number of designs", designs)
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit cannot be {time_limit}", hint="Give it in seconds.")
    job = Job(study, jobs)
    has_masks, limited = any(goal.at for goal in job.problem.goals), bool(time_limit or budget)
    # A mask may need more points and another search, for which some time and budget are kept.
    shares = [1.0] if not has_masks else [0.6, 1.0] if limited else [1.0] * _MOST_SEARCHES
    spent = 0
    for count, share in enumerate(shares, start=1):
        deadline = time_limit and job.started + share * time_limit
        search = job.search(method, budget and math.ceil(share * budget) - spent, seed)
        with job.explaining_constraints():
            found = drive(search, job.errors, deadline=deadline, progress=progress)
        spent += found.evaluations
        if count == len(shares) or found.stop == "interrupted" or spent == budget:
            break
        if not job.tighten_masks(search) and found.stop == "finished":
            break
    return replace(job.result(search, seed, designs), evaluations=spent)
