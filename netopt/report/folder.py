"""The files that `--out` writes."""

import json
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path

from netopt.circuit import write_netlist
from netopt.design.parts.losses import is_lossy
from netopt.design.results.result import Result
from netopt.design.tolerances.spread import Spread
from netopt.design.tradeoffs import Front
from netopt.errors import InputError, Location, listing, warn
from netopt.files import write_atomic
from netopt.report import page
from netopt.report.sheets import parts_csv, sweep_csv
from netopt.report.summaries import Subject, document


def save(subject: Subject, folder: str | PathLike[str]) -> list[Path]:
    """Write what a fit, a tolerance run, a trade-off or a sweep gave, and return the paths.

    A fit has result.json, parts.csv, best.cir and report.html. The files of the others are named
    after their commands, so that all can share a folder.
    """
    folder = Path(folder)
    match subject:
        case Result():
            return _save_result(subject, folder)
        case Spread():
            texts = {"tolerance.json": _json(subject)}
            texts["tolerance.html"] = lambda: page.tolerance_page(subject)
        case Front():
            texts = {"tradeoff.json": _json(subject)}
            texts["tradeoff.html"] = lambda: page.front_page(subject)
        case [{"status": _}, *_]:
            texts = {"sweep.csv": lambda: sweep_csv(subject)}
            texts["sweep.json"] = _json(subject)
            texts["sweep.html"] = lambda: page.sweep_page(subject)
            return _write(folder, texts)
        case _:
            hint = "Give what fit, tolerance, tradeoff or sweep returned."
            raise InputError(f"a {type(subject).__name__} cannot be saved", hint=hint)
    _spare_inputs(folder, texts, subject._problem.files)
    return _write(folder, texts)


def _save_result(result: Result, folder: Path) -> list[Path]:
    problem, netlist = result._problem, folder / "best.cir"
    data = {"result.json": _json(result), "parts.csv": lambda: parts_csv(result)}
    report = {"report.html": lambda: page.fit_page(result)}
    _spare_inputs(folder, [*data, netlist.name, *report], problem.files)
    paths = _write(folder, data) + write_netlist(problem.circuit, result.best.values, netlist)
    if lossy := [knob.name for knob in problem.knobs if is_lossy(knob)]:
        cause = f"this has the new values, but not the losses of {listing(lossy)}"
        warn(cause, Location(str(netlist)), "Add them before you simulate it.")
    return paths + _write(folder, report)


def _write(folder: Path, texts: Mapping[str, Callable[[], str]]) -> list[Path]:
    """Each text is made only when those before it are safe, since a page takes some seconds."""
    for name, make in texts.items():
        write_atomic(folder / name, make())
    return [folder / name for name in texts]


def _json(subject: Subject) -> Callable[[], str]:
    return lambda: json.dumps(document(subject), indent=2) + "\n"


def _spare_inputs(folder: Path, names: Iterable[str], inputs: list[Path]) -> None:
    for output in (folder / name for name in names):
        if output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
            cause = "this is an input of the study, so it is not overwritten"
            raise InputError(cause, Location(str(output)), "Choose another folder for the result.")
