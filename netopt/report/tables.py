"""A Result as tables for the terminal."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from netopt.design.parts.offers import Purchase
from netopt.design.problem import Problem
from netopt.design.results.result import Limit, Result
from netopt.quantity import format_quantity

COST_NAMES = {"price": "price", "parts": "parts", "values": "distinct values"}

_SHOWN_EQUIVALENTS = 6
_COLUMN_WIDTH = 9


def summary(result: Result, width: int) -> Iterator[RenderableType]:
    """The parts before and after, then as many alternatives as fit the width."""
    room = max(1, (width - max(map(len, result.best.values)) - 24) // _COLUMN_WIDTH)
    label = error_label(result._problem)
    shown = [result.start, *result.designs[:room]]
    headings = ["before", "best", *(f"#{rank}" for rank in range(2, len(shown)))]
    table = _table(headings, [design.values for design in shown], list(result.best.values))
    table.add_section()
    table.add_row(label, *(format_error(design.error) for design in shown))
    if figures := [design.under_tolerance for design in shown[1:] if design.under_tolerance]:
        if result.best.limits:
            table.add_row("yield", "", *(f"{each.yield_:.1%}" for each in figures))
        if figures[0].mean_error is not None:
            table.add_row(
                "mean error", "", *(format_error(each.mean_error or 0) for each in figures)
            )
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
    yield from limit_lines(result.best.limits)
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


def error_label(problem: Problem) -> str:
    """With its unit, where the goals agree on one."""
    goals = [goal for goal in problem.goals if not goal.is_limit] or problem.goals[:1]
    (unit, *others) = {goal.unit for goal in goals}
    is_weighted = any(goal.weight != 1 for goal in problem.source.settings.goals)
    return f"error, {unit}" if unit and not others and not is_weighted else "error"


def limit_lines(limits: Iterable[Limit]) -> Iterator[Text]:
    for limit in limits:
        yield Text(
            printable(f"{'✓' if limit.met else '✗'} {limit}"), "" if limit.met else "bold red"
        )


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
    rows = [[name, *(format_quantity(values[name]) for values in columns)] for name in names]
    return table_of(["part", *headings], rows)


def table_of(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.HORIZONTALS, padding=(0, 0, 0, 1))
    for index, heading in enumerate(headings):
        table.add_column(Text(printable(heading)), justify="right" if index else "left")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table
