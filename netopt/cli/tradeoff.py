"""netopt tradeoff"""

from typing import Annotated

import typer

import netopt
from netopt.cli.common import Jobs, Json, Plot, Seed, StudyFile, print_json, print_pieces


def tradeoff(
    study: StudyFile,
    against: Annotated[str, typer.Option(metavar="COST", help="price, parts or values.")],
    seed: Seed = 0,
    jobs: Jobs = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Show the least error at each price, part count or number of distinct values."""
    front = netopt.tradeoff(study, against, seed=seed, jobs=jobs)
    if as_json:
        print_json(front.to_dict())
    else:
        from netopt.report.study_tables import front_summary

        print_pieces(front_summary(front))
    if plot is not None:
        netopt.plot(front, plot)
