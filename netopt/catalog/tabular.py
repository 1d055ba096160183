"""The items of a table: a bare list of values, or columns under a header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from netopt.catalog.model import Item
from netopt.errors import InputError, Location, listing, located, warn
from netopt.quantity import parse_with_unit
from netopt.table import NumberStyle, Row, Table, is_quantity, starts_as_number

_KIND_OF_UNIT = {"Ω": "R", "F": "C", "H": "L"}
_KIND_OF_QUANTITY = {"resistance": "R", "capacitance": "C", "inductance": "L"}
_KIND_OF_WORD = {
    **dict.fromkeys(["r", "res", "resistor", "resistors"], "R"),
    **dict.fromkeys(["c", "cap", "capacitor", "capacitors"], "C"),
    **dict.fromkeys(["l", "ind", "inductor", "inductors", "coil"], "L"),
}
# Where a file has two headings of one list, the earlier in the list wins.
_KIND_HEADINGS = ["kind", "type", "category", "component"]
_UNIT_HEADINGS = ["unit", "units"]
_TOLERANCE_HEADINGS = ["tolerance", "tol", "tolerancepercent", "tolerancepct", "tolpct"]
_LABEL_HEADINGS = ["label", "partnumber", "partno", "mpn", "pn", "sku", "part", "name"]
_VALUE_HEADING = re.compile(
    r"(values?|val|resistance|capacitance|inductance)(?:[\s_(\[/]+(?:in )?([^\s()\[\]]+)[)\]]?)?",
    re.IGNORECASE,
)
_PLUS_OR_MINUS = re.compile(r"^(?:±|\+/?-)\s*")
_HEADER_HINT = "Put a line such as 'value' or 'value,tolerance,label' above the values."


@dataclass(frozen=True)
class _Layout:
    """Which column holds what, and what the heading of the values says about them."""

    value: int
    heading_unit: str
    heading_kind: str | None
    unit: int | None
    kind: int | None
    tolerance: int | None
    label: int | None


def table_items(table: Table) -> tuple[Item, ...]:
    start = _find_header(table.rows)
    items = tuple(_bare_items(table) if start is None else _headed_items(table, start))
    if not items:
        hint = "List them one on a line, like 4.7k or 10nF."
        raise InputError("the catalog has no values", Location(table.file), hint)
    return items


def _find_header(rows: tuple[Row, ...]) -> int | None:
    """The last row to name a value column, before the first row that holds a value."""
    header = None
    for index, row in enumerate(rows):
        if _value_columns(row) and not (row.is_comment and header is not None):
            header = index
        elif header is not None and not row.is_comment and any(map(is_quantity, row.cells)):
            break
    if header is None or _opens_with_value(rows[:header]):
        return None
    # Of a comment, only one that is all headings counts: `# values from the drawer` does not.
    return None if rows[header].is_comment and not _is_all_headings(rows[header]) else header


def _opens_with_value(rows: tuple[Row, ...]) -> bool:
    return any(all(map(is_quantity, row.cells)) for row in rows)


def _is_all_headings(row: Row) -> bool:
    known = _KIND_HEADINGS + _UNIT_HEADINGS + _TOLERANCE_HEADINGS + _LABEL_HEADINGS
    return len(row.cells) == 1 or any(_key(heading) in known for heading in row.headings)


def _value_columns(row: Row) -> dict[int, re.Match[str]]:
    matches = enumerate(map(_VALUE_HEADING.fullmatch, row.headings))
    return {index: match for index, match in matches if match}


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def _bare_items(table: Table) -> Iterator[Item]:
    rows = [row for row in table.rows if not row.is_comment]
    while rows and _is_title(rows[0]):
        title = rows.pop(0)
        if rows and not _is_title(rows[0]):  # it may be a heading that gives the values a unit
            warn(f"'{' '.join(title.cells)}' is taken as a title", table.where(title), _HEADER_HINT)
    style = table.number_style(cell for row in rows for cell in row.cells)
    for row in rows:
        with located(table.where(row)):
            # `10k,25` may be a value and a count, and `4,7k` one value or two.
            split_number = table.separator == "," and len(row.cells) == 2 and row.cells[0].isdigit()
            if (len(rows) > 1 and len(row.cells) > 1) or split_number:
                cause = "no header says which cells of this row are values"
                raise InputError(cause, hint=_HEADER_HINT)
            for cell in filter(None, row.cells):
                value, kind = _value(style.plain(cell), "", ())
                yield Item(kind, value)


def _is_title(row: Row) -> bool:
    return not starts_as_number(row.cells[0]) and not is_quantity(row.cells[0])


def _headed_items(table: Table, start: int) -> Iterator[Item]:
    header, *below = table.rows[start:]
    body = [row for row in below if not row.is_comment]
    with located(table.where(header)):
        layout = _layout(header, body)
        tolerances = [_PLUS_OR_MINUS.sub("", _cell(row, layout.tolerance)) for row in body]
        style = table.number_style([*(row.cell(layout.value) for row in body), *tolerances])
        suffix = _tolerance_suffix(_cell(header, layout.tolerance), tolerances)
    for row in below:
        if row.is_comment and layout.label == 0 and is_quantity(row.cell(layout.value)):
            hint = f"If '{row.cells[0]}' is a label, move the labels to another column."
            warn("this row is taken as a comment", table.where(row), hint)
    # Long lists repeat a few thousand values and a handful of tolerances.
    read_value = cache(lambda cell, unit, kinds: _value(style.plain(cell), unit, kinds))
    read_tolerance = cache(lambda cell: _tolerance(cell, suffix, style))
    for row, tolerance in zip(body, tolerances, strict=True):
        with located(table.where(row)):
            table.check_width(row, header)
            unit = _cell(row, layout.unit) or layout.heading_unit
            kinds = (layout.heading_kind, _kind(_cell(row, layout.kind)))
            value, kind = read_value(row.cell(layout.value), unit, kinds)
            yield Item(kind, value, read_tolerance(tolerance), _cell(row, layout.label))


def _layout(header: Row, body: list[Row]) -> _Layout:
    candidates = _value_columns(header)
    general = [index for index, match in candidates.items() if match[1].lower().startswith("val")]
    value, *others = general or candidates
    if others:
        headings = listing(f"'{header.headings[index]}'" for index in (value, *others))
        raise InputError(f"{headings} may each be the value", hint="Head one column 'value'.")
    quantity, unit = candidates[value].groups(default="")
    if unit and not is_quantity(f"1 {unit}"):
        hint = "Head the column 'value', or give a unit as in 'value (nF)'."
        raise InputError(f"'{unit}' in '{header.headings[value]}' is not a unit", hint=hint)
    keys = [_key(heading) for heading in header.headings]

    def find(headings: list[str]) -> Iterator[int]:
        return (keys.index(heading) for heading in headings if heading in keys)

    def holds_kinds(index: int) -> bool:  # a "type" may as well be X7R or 0603
        cells = (row.cell(index).lower() for row in body)
        return keys[index] == "kind" or any(cell in _KIND_OF_WORD for cell in cells)

    return _Layout(
        value=value,
        heading_unit=unit,
        heading_kind=_KIND_OF_QUANTITY.get(quantity.lower()),
        unit=next(find(_UNIT_HEADINGS), None),
        kind=next(filter(holds_kinds, find(_KIND_HEADINGS)), None),
        tolerance=next(find(_TOLERANCE_HEADINGS), None),
        label=next(find(_LABEL_HEADINGS), None),
    )


def _cell(row: Row, column: int | None) -> str:
    return "" if column is None else row.cell(column)


def _kind(cell: str) -> str | None:
    if cell and cell.lower() not in _KIND_OF_WORD:
        hint = "Write R, C or L, or start the row with # to leave it out."
        raise InputError(f"'{cell}' is not a kind of part", hint=hint)
    return _KIND_OF_WORD.get(cell.lower())


def _value(
    text: str, stated_unit: str, stated_kinds: tuple[str | None, ...]
) -> tuple[float, str | None]:
    """The value and kind of a cell, given the unit and kinds that are stated outside it."""
    if not text:
        raise InputError("the value is empty", hint="Fill it in, or delete the row.")
    value, unit = parse_with_unit(text)
    if stated_unit and unit:
        stated_kinds += (_KIND_OF_UNIT.get(parse_with_unit(f"1{stated_unit}")[1]),)
    elif stated_unit:
        value, unit = parse_with_unit(f"{text} {stated_unit}")
    if unit and unit not in _KIND_OF_UNIT:
        hint = "Give values in ohms, farads or henries, or with no unit."
        raise InputError(f"'{text}' is not the value of a part", hint=hint)
    kinds = sorted(filter(None, {*stated_kinds, _KIND_OF_UNIT.get(unit)}))
    if len(kinds) > 1:
        hint = "Make its unit and its kind agree."
        raise InputError(f"'{text}' is listed as {listing(kinds)} at once", hint=hint)
    if kinds and value < 0:
        raise InputError(f"the value '{text}' is negative", hint="Remove its sign.")
    return value, kinds[0] if kinds else None


def _tolerance_suffix(heading: str, cells: list[str]) -> str:
    """What a tolerance with no sign lacks: "%" in a column of percentages, else nothing."""
    if re.search("%|percent|pct", heading, re.IGNORECASE):
        return "%"
    numbers = (cell.replace(",", ".") for cell in set(cells))
    bare = [float(number) for number in numbers if re.fullmatch(r"[0-9]*\.?[0-9]+", number)]
    if max(bare, default=0) >= 1:
        return "%"
    if (least := min(filter(None, bare), default=0)) >= 0.1:
        raise InputError(
            f"a tolerance of {least:g} may be {least:g}% or {least:.0%}",
            hint="Write tolerances with a percent sign.",
        )
    return ""


def _tolerance(cell: str, suffix: str, style: NumberStyle) -> float | None:
    if cell.lower() in ("", "-", "n/a"):
        return None
    text = style.plain(cell)
    if is_quantity(text) and text[-1] in "0123456789%":
        tolerance, _ = parse_with_unit(text if text.endswith("%") else text + suffix)
        if 0 <= tolerance < 1:
            return tolerance
    raise InputError(f"'{cell}' is not a tolerance", hint="Write a percentage, such as 5%.")
