"""The traces of a table: find its header, group its columns, and read their numbers."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np

from netopt.arrays import Floats
from netopt.curve.headings import Column, Role, is_unit, read_heading
from netopt.curve.model import Curve
from netopt.errors import InputError, Location, listing, located, warn
from netopt.quantity import parse_with_unit
from netopt.table import NumberStyle, Row, Table, is_quantity, starts_as_number

MAX_COLUMNS = 2000
MAX_PREAMBLE_ROWS = 10_000

# A phase with no unit is in degrees if it goes beyond this: as radians, four whole turns.
_MOST_RADIANS = 8 * math.pi
_MOST_DECIBELS = 6000  # 10**300
_HEADER_HINT = "Put a line such as 'frequency_hz,gain_db,phase_deg' above the numbers."
_RULE = re.compile(r"[-=_\s]*")
_CELL_UNITS = {
    Role.DECIBELS: re.compile(r"db$", re.IGNORECASE),
    Role.PHASE: re.compile(r"(?:°|deg)$", re.IGNORECASE),
}


@dataclass(frozen=True)
class _Sheet:
    table: Table
    header: Row
    body: list[Row]
    frequency: Column


def table_traces(table: Table) -> dict[str, Callable[[], Curve]]:
    """Each trace by name, to be read on request: a fault in one does not bar the others."""
    with located(Location(table.file)):
        header, body = _split_header(table)
    with located(table.where(header)):
        columns = _columns(header)
        frequency = _frequency(columns)
        groups = _group([column for column in columns if column is not frequency])
        if not groups:
            raise InputError(
                f"no gain, magnitude or phase among {_quoted(header.headings)}",
                hint="Head a column 'gain_db', 'magnitude' or 'phase_deg', or two 'real', 'imag'.",
            )
    known = {column.index for column in columns}
    unread = [heading for index, heading in enumerate(header.headings) if index not in known]
    if unread and all(group[0].role is Role.PHASE for group in groups):
        hint = "To read a column as the gain, head it 'gain_db' or 'magnitude'."
        warn(f"only the phase is read, and not {_quoted(unread)}", table.where(header), hint)
    sheet = _Sheet(table, header, body, frequency)
    return {
        name: partial(_read_trace, sheet, group, name)
        for name, group in zip(_names(groups), groups, strict=True)
    }


def _split_header(table: Table) -> tuple[Row, list[Row]]:
    """The header is the last row before the numbers to name a frequency; the rest is data."""
    rows = table.rows
    starts = [index for index, row in enumerate(rows[:MAX_PREAMBLE_ROWS]) if _is_data(row)]
    # A line of settings such as `Sweep,10,1000` is data only if no row starts with a number.
    numeric = (index for index in starts if starts_as_number(rows[index].cells[0]))
    start = next(numeric, starts[0] if starts else min(len(rows), MAX_PREAMBLE_ROWS))
    width = len(rows[start].cells) if starts else 2
    above = [row for row in rows[:start] if not _RULE.fullmatch("".join(row.cells))]
    if len(above) > 1 and _holds_units(above[-1], above[-2]):
        units = above.pop()
        cells = (
            f"{name} {units.cell(index)}".strip() for index, name in enumerate(above[-1].cells)
        )
        above[-1] = Row(above[-1].line, tuple(cells))
    named = [index for index, row in enumerate(above) if _names_frequency(row)]
    # A comment may mention a frequency too, so it counts only where no other row does.
    fitting = [index for index in named if len(above[index].cells) >= width]
    plain = [index for index in fitting if not above[index].is_comment]
    if not named:
        cause = "no header names a frequency column, so the columns cannot be told apart"
        raise InputError(
            cause, table.where(above[-1] if above and starts else rows[0]), _HEADER_HINT
        )
    position = (plain or fitting or named)[-1]
    body = [row for row in (*above[position + 1 :], *rows[start:]) if not row.is_comment]
    if not body:
        hint = "Put one row under it for each frequency."
        raise InputError("the header has no numbers under it", table.where(above[position]), hint)
    return above[position], body


def _is_data(row: Row) -> bool:
    numbers = (cell for cell in row.cells if starts_as_number(cell))
    return not row.is_comment and sum(map(_is_number, numbers)) >= 2


def _is_number(cell: str) -> bool:
    return any(is_quantity(unit.sub("", cell)) for unit in _CELL_UNITS.values())


def _holds_units(row: Row, header: Row) -> bool:
    return all(map(is_unit, row.cells)) and _names_frequency(header) and len(header.cells) > 1


def _names_frequency(row: Row) -> bool:
    return any(column.role is Role.FREQUENCY for column in _columns(row))


def _columns(header: Row) -> list[Column]:
    if len(header.cells) > MAX_COLUMNS:
        hint = "Put each frequency on a row of its own, and keep the columns that you need."
        raise InputError(f"the table has more than {MAX_COLUMNS} columns", hint=hint)
    columns = (read_heading(index, heading) for index, heading in enumerate(header.headings))
    return [column for column in columns if column]


def _frequency(columns: list[Column]) -> Column:
    first, *others = (column for column in columns if column.role is Role.FREQUENCY)
    if others:
        headings = _quoted([column.heading for column in (first, *others)])
        raise InputError(f"{headings} are all frequencies", hint="Keep one of these columns.")
    return first


def _group(columns: list[Column]) -> list[tuple[Column, ...]]:
    """Pair each magnitude with its phase, and each real part with its imaginary part."""
    seconds = [column for column in columns if column.role in (Role.PHASE, Role.IMAGINARY)]
    firsts = [column for column in columns if column not in seconds]
    groups: list[tuple[Column, ...]] = []
    for first in firsts:
        wanted = Role.IMAGINARY if first.role is Role.REAL else Role.PHASE
        partner = _partner(first, firsts, [column for column in seconds if column.role is wanted])
        groups.append((first, partner) if partner else (first,))
    paired = {column.index for group in groups for column in group}
    return groups + [(column,) for column in seconds if column.index not in paired]


def _partner(first: Column, firsts: list[Column], candidates: list[Column]) -> Column | None:
    trace = first.trace.casefold()
    namesakes = [column for column in candidates if column.trace.casefold() == trace]
    if len(namesakes) == 1:
        return namesakes[0]
    if len(firsts) == len(candidates) == 1 and not (trace and candidates[0].trace):
        return candidates[0]
    return next((column for column in namesakes if column.index == first.index + 1), None)


def _names(groups: list[tuple[Column, ...]]) -> list[str]:
    """For each trace the shortest name that no other has: its own, its heading, or its place."""
    choices = [(first.trace, first.heading, f"column {first.index + 1}") for first, *_ in groups]
    uses = Counter(name for names in choices for name in {name.casefold() for name in names})
    return [
        next((name for name in names if name and uses[name.casefold()] == 1), names[-1])
        for names in choices
    ]


def _read_trace(sheet: _Sheet, group: tuple[Column, ...], name: str) -> Curve:
    columns = (sheet.frequency, *group)
    roles = {column.role for column in group}
    with located(sheet.table.where(sheet.header)):
        for column in columns:
            if column.doubt:
                raise column.doubt
        if len(roles & {Role.REAL, Role.IMAGINARY}) == 1:
            raise InputError(
                f"'{group[0].heading}' is half of a complex number",
                hint="Give both parts, in columns headed 'real' and 'imag'.",
            )
        values = _read_columns(sheet, columns)
        if Role.PHASE in roles:
            _check_degrees(group[-1], values[Role.PHASE])
    frequency, phase = values[Role.FREQUENCY], values.get(Role.PHASE)
    if Role.REAL in roles:
        return Curve.from_complex(frequency, values[Role.REAL] + 1j * values[Role.IMAGINARY], name)
    if Role.DECIBELS in roles:
        return Curve.from_db(frequency, values[Role.DECIBELS], phase, name)
    return Curve(frequency, values.get(Role.MAGNITUDE), phase, name)


def _check_degrees(column: Column, phase: Floats) -> None:
    if not column.has_unit and 0 < np.abs(phase).max() <= _MOST_RADIANS:
        raise InputError(
            f"'{column.heading}' may be in degrees or radians",
            hint="Head the column 'phase (deg)' or 'phase (rad)'.",
        )


def _read_columns(sheet: _Sheet, columns: tuple[Column, ...]) -> dict[Role, Floats]:
    table = sheet.table
    style = table.number_style(row.cell(column.index) for row in sheet.body for column in columns)
    points = []
    for row in sheet.body:
        with located(table.where(row)):
            table.check_width(row, sheet.header)
            points.append([_number(row.cell(column.index), column, style) for column in columns])
    return dict(zip((column.role for column in columns), np.array(points).T, strict=True))


def _number(cell: str, column: Column, style: NumberStyle) -> float:
    if not cell:
        raise InputError(f"'{column.heading}' is empty", hint="Fill it in, or delete the row.")
    text = style.plain(cell)
    if column.role in _CELL_UNITS and abs(column.scale) == 1:
        text = _CELL_UNITS[column.role].sub("", text).rstrip()
    if not starts_as_number(text):
        hint = "Correct it, or start the row with # to leave it out."
        raise InputError(f"{cell[:40]!r} under '{column.heading}' is not a number", hint=hint)
    value, unit = parse_with_unit(text)
    # Under "kHz", 2k might be 2 kHz or 2 MHz.
    if (abs(column.scale) != 1 and text[-1] not in "0123456789.") or not _suits(unit, column.role):
        hint = "Write a plain number, in the unit of the heading."
        raise InputError(f"the unit of '{cell}' does not suit '{column.heading}'", hint=hint)
    if column.scale != 1:  # in decimal, so that 1.1 kHz is 1100 Hz exactly
        value = float(Decimal(repr(value)) * Decimal(repr(column.scale)))
    _check_range(value, cell, column)
    return value


def _suits(unit: str, role: Role) -> bool:
    if role is Role.FREQUENCY:
        return unit in ("", "Hz")
    return not unit or (role not in _CELL_UNITS and unit in ("V", "A", "Ω", "S", "%"))


def _check_range(value: float, cell: str, column: Column) -> None:
    if value < 0 and column.role is Role.FREQUENCY:
        raise InputError(f"the frequency {cell} is negative", hint="Delete the row.")
    if value < 0 and column.role is Role.MAGNITUDE:
        hint = f"If the column is in decibels, head it '{column.heading} (dB)'."
        raise InputError(f"the magnitude {cell} is negative", hint=hint)
    if value > _MOST_DECIBELS and column.role is Role.DECIBELS:
        hint = "If the column is not in decibels, head it 'magnitude'."
        raise InputError(f"a gain of {cell} dB is out of range", hint=hint)


def _quoted(headings: list[str] | tuple[str, ...]) -> str:
    return listing(f"'{heading}'" for heading in headings)
