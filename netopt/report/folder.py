"""The files that `fit --out` writes."""

import json
from collections.abc import Iterable
from pathlib import Path

from netopt.circuit import write_netlist
from netopt.design.result import Result
from netopt.errors import InputError, Location
from netopt.files import write_atomic


def save(result: Result, folder: str | Path) -> list[Path]:
    """Write result.json and best.cir, with the files that it includes, and return their paths."""
    problem = result._problem
    record, netlist = Path(folder, "result.json"), Path(folder, "best.cir")
    _spare_inputs([record, netlist], problem.files)
    write_atomic(record, json.dumps(result.to_dict(), indent=2) + "\n")
    return [record, *write_netlist(problem.circuit, result.best.values, netlist)]


def _spare_inputs(outputs: Iterable[Path], inputs: list[Path]) -> None:
    for output in outputs:
        if output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
            cause = "this is an input of the fit, so it is not overwritten"
            raise InputError(cause, Location(str(output)), "Choose another folder for the result.")
