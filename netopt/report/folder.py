"""The files that `fit --out` writes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from netopt.circuit import write_netlist
from netopt.design.parts.losses import is_lossy
from netopt.design.results.result import Result
from netopt.errors import InputError, Location, listing, warn
from netopt.files import write_atomic
from netopt.report.parts_list import parts_csv, to_csv

SWEEP_FORMAT = 1

Rows = Sequence[Mapping[str, Any]]


def save(subject: Result | Rows, folder: str | Path) -> list[Path]:
    """Write a fit's result.json, parts.csv and best.cir, or a sweep's sweep.csv and sweep.json.
    Returns the paths."""
    if isinstance(subject, Result):
        return _save_result(subject, folder)
    table: list[list[Any]] = [
        [*subject[0], "format"],
        *([*row.values(), SWEEP_FORMAT] for row in subject),
    ]
    texts = {
        "sweep.csv": to_csv(table),
        "sweep.json": json.dumps(sweep_document(subject), indent=2) + "\n",
    }
    for name, text in texts.items():
        write_atomic(Path(folder, name), text)
    return [Path(folder, name) for name in texts]


def sweep_document(rows: Rows) -> dict[str, Any]:
    return {"format": SWEEP_FORMAT, "rows": rows}


def _save_result(result: Result, folder: str | Path) -> list[Path]:
    problem = result._problem
    texts = {
        Path(folder, "result.json"): json.dumps(result.to_dict(), indent=2) + "\n",
        Path(folder, "parts.csv"): parts_csv(result),
    }
    netlist = Path(folder, "best.cir")
    _spare_inputs([*texts, netlist], problem.files)
    for path, text in texts.items():
        write_atomic(path, text)
    if lossy := [knob.name for knob in problem.knobs if is_lossy(knob)]:
        hint = "Add them before you simulate it."
        warn(
            f"this has the new values, but not the losses of {listing(lossy)}",
            Location(str(netlist)),
            hint,
        )
    return [*texts, *write_netlist(problem.circuit, result.best.values, netlist)]


def _spare_inputs(outputs: Iterable[Path], inputs: list[Path]) -> None:
    for output in outputs:
        if output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
            cause = "this is an input of the fit, so it is not overwritten"
            raise InputError(cause, Location(str(output)), "Choose another folder for the result.")
