"""netopt tradeoff"""

from typing import Annotated

import typer

import netopt
from netopt.cli.common import Jobs, Json, Out, Plot, Seed, StudyFile, deliver


def tradeoff(
    study: StudyFile,
    against: Annotated[str, typer.Option(metavar="COST", help="price, parts or values.")],
    seed: Seed = 0,
    jobs: Jobs = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Show the least error at each price, part count or number of distinct values."""
    deliver(netopt.tradeoff(study, against, seed=seed, jobs=jobs), out, plot, as_json)
