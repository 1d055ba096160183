"""What netopt hands back, as Matplotlib figures."""

import io
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from netopt.design.tradeoffs import Front
from netopt.errors import InputError, Location
from netopt.files import write_atomic
from netopt.report.tables import COST_NAMES, error_label

_FORMATS = ("png", "svg", "pdf")


def plot(subject: Front, path: str | PathLike[str] | None = None) -> Figure:
    """A figure, which is also saved if `path` names a .png, .svg or .pdf file."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    errors = [design.error for design in subject.designs]
    axes.step(subject.costs, errors, "o-", where="post")
    axes.set(xlabel=COST_NAMES[subject.against], ylabel=error_label(subject._problem))
    axes.set_yscale("log" if min(errors) > 0 else "linear")
    if path is not None:
        if (kind := Path(path).suffix[1:].lower()) not in _FORMATS:
            raise InputError(
                "this is no kind of picture", Location(str(path)), "Use png, svg or pdf."
            )
        figure.savefig(picture := io.BytesIO(), format=kind, dpi=150)
        write_atomic(Path(path), picture.getvalue())
    return figure
