"""A voltage or a current against time, from a table or from arrays."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.errors import InputError, Location, listing, located, suggest
from netopt.quantity import parse_quantity
from netopt.table import read_table, starts_as_number

_UNIT = re.compile(r"(?:[(\[/_]|\s)\s*([pnuµμmk]?)(?:s|sec|[vVA])\s*[)\]]?$")


def read_waveform(path: Path, trace: str | None = None) -> tuple[Floats, Floats]:
    """Times and values in SI units. The first column is time; `trace` names another if need be."""
    table = read_table(path)
    first = next((i for i, row in enumerate(table.rows) if starts_as_number(row.cells[0])), None)
    if first is None:
        raise InputError("the file has no rows of numbers", Location(str(path)), _HINT)
    rows = [row for row in table.rows[first:] if not row.is_comment]
    headings = table.rows[first - 1].headings if first else ()
    if len(headings) != len(rows[0].cells):
        headings = tuple(str(number) for number, _ in enumerate(rows[0].cells, start=1))
    with located(table.where(rows[0])):
        columns = 0, _column(headings, trace)
    style = table.number_style(cell for row in rows for cell in row.cells)
    numbers = []
    for row in rows:
        with located(table.where(row)):
            numbers.append([parse_quantity(style.plain(row.cell(column))) for column in columns])
    units = [_UNIT.search(headings[column]) for column in columns]
    scales = [parse_quantity(f"1{unit[1]}") if unit else 1 for unit in units]
    with located(Location(str(path))):
        return checked_waveform((np.array(numbers) * scales).T)


def checked_waveform(pair: Any) -> tuple[Floats, Floats]:
    try:
        times, values = np.array(pair, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a waveform is a list of times and one of values", hint=_HINT) from None
    if times.ndim != 1 or len(times) < 2 or not np.isfinite([times, values]).all():
        raise InputError("a waveform needs two or more finite points", hint=_HINT)
    if times[0] < 0 or np.any(np.diff(times) < 0) or times[-1] == 0:
        hint = "Shift them so that the netlist's stimulus starts at the same time."
        raise InputError("the times must rise from zero or later", hint=hint)
    return times, values


_HINT = "Give times in seconds in the first column, and volts or amperes in the second."


def _column(headings: tuple[str, ...], trace: str | None) -> int:
    others = [heading.casefold() for heading in headings[1:]]
    if trace is not None:
        if trace.casefold() not in others:
            raise InputError(f"there is no column '{trace}'", hint=suggest(trace, headings[1:]))
        return 1 + others.index(trace.casefold())
    if len(others) != 1:
        hint = f"Set trace to one of {listing(headings[1:])}." if others else _HINT
        raise InputError(f"the file has {len(others)} columns beside time", hint=hint)
    return 1
