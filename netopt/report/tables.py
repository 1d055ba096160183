"""A Result as tables for the terminal."""

import math
from collections.abc import Iterator, Mapping, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from netopt.design.offers import Purchase
from netopt.design.result import Result
from netopt.quantity import format_quantity

_SHOWN_EQUIVALENTS = 6
_COLUMN_WIDTH = 9


def summary(result: Result, width: int) -> Iterator[RenderableType]:
    """The parts before and after, then as many alternatives as fit the width."""
    room = max(1, (width - max(map(len, result.best.values)) - 24) // _COLUMN_WIDTH)
    goals = [g for g in result._problem.goals if not g.is_limit] or result._problem.goals
    units = {goal.unit for goal in goals}
    unit = units.pop() if len(units) == 1 and all(goal.weight == 1 for goal in goals) else ""
    label = f"error, {unit}" if unit else "error"

    shown = [result.start, *result.designs[:room]]
    headings = ["before", "best", *(f"#{rank}" for rank in range(2, len(shown)))]
    table = _table(headings, [design.values for design in shown], list(result.best.values))
    table.add_section()
    table.add_row(label, *(format_error(design.error) for design in shown))
    table.columns[2].style = "bold green"
    yield table

    if equivalents := result.best.equivalents[: min(room, _SHOWN_EQUIVALENTS)]:
        best = result.best.values
        names = [n for n in best if any(values[n] != best[n] for values in equivalents)]
        yield Text("These give the same response as the best:")
        yield _table(["best", *[""] * len(equivalents)], [best, *equivalents], names)

    if any(purchase.label or purchase.joined for purchase in result.best.parts):
        yield _order(result.best.parts)
    yield from (Text(f"Matched {printable(source)}.") for source in result.targets)
    if (level := result.best.level_db) is not None:
        yield Text(
            f"The response lies {abs(level):.4g} dB {'above' if level > 0 else 'below'} the target."
        )
    for name, spread in result.explanation.standard_errors.items():
        yield Text(f"{printable(name)} = {with_spread(result.best.values[name], spread)}")
    for limit in result.best.limits:
        yield Text(f"{'✓' if limit.met else '✗'} {limit}", "" if limit.met else "bold red")
    if check := result.verification:
        difference = f"{check.largest_difference:.2g} {check.unit}".rstrip()
        yield Text(f"ngspice differs by at most {difference}.")
    yield from map(Text, result.explanation.sentences(result.best.error))
    if result.proven_optimal:
        yield Text("Every allowed design was tried, so none is better.")
    ending = "Interrupted after" if result.interrupted else "Scored"
    line = (
        f"{ending} {result.evaluations:,} designs in {result.seconds:.1f} s (seed {result.seed})."
    )
    if (hidden := len(result.designs) - room) > 0:
        line += f" --json lists {hidden} more."
    yield Text(line)


def format_error(error: float) -> str:
    return f"{error:.3g}" if math.isfinite(error) else "none"


def with_spread(value: float, spread: float | None) -> str:
    """Both in one scale, as in (4.697 ± 0.009)u."""
    if spread is None:
        return f"{format_quantity(value)}, but the data do not settle it"
    scale = 1e3 ** math.floor(math.log10(abs(value) or 1) / 3)
    prefix = format_quantity(scale).removeprefix("1")
    places = min(max(1 - math.floor(math.log10(spread / scale or 1)), 0), 6)
    text = f"{value / scale:.{places}f} ± {spread / scale:.{places}f}"
    return f"({text}){prefix}" if prefix else text


def printable(text: str) -> str:
    """Without the control characters by which a file could command the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def _order(purchases: Sequence[Purchase]) -> Table:
    table = Table("to buy", "value", "", "number", "", box=box.HORIZONTALS, padding=(0, 0, 0, 1))
    for each in purchases:
        cells = (
            each.part,
            format_quantity(each.value),
            each.joined,
            each.label,
            each.description[:36],
        )
        table.add_row(*(Text(printable(cell), no_wrap=True) for cell in cells))
    return table


def _table(
    headings: Sequence[str], columns: Sequence[Mapping[str, float]], names: Sequence[str]
) -> Table:
    table = Table(box=box.HORIZONTALS, padding=(0, 0, 0, 1))
    table.add_column("part", overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    for name in names:
        table.add_row(Text(printable(name)), *(format_quantity(values[name]) for values in columns))
    return table
