"""Tolerance runs, fronts and sweeps as tables for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from netopt.design.tolerances.analysis import Spread
from netopt.design.tradeoffs import Front
from netopt.quantity import format_quantity
from netopt.report.tables import (
    COST_NAMES,
    error_label,
    format_error,
    limit_lines,
    printable,
    table_of,
)

_SWEEP_FIGURES = ("error", "mean_error", "yield")


def spread_summary(spread: Spread) -> Iterator[RenderableType]:
    corner = spread.worst_corner
    if spread.nominal.limits:
        low, high = spread.yield_interval
        interval = f"95% interval {low:.2%} to {high:.2%}, {spread.samples:,} samples"
        yield Text.assemble((f"Yield {spread.yield_:.2%}", "bold"), f" ({interval})")
    else:
        yield Text(f"No limits are set; {spread.yield_:.2%} of {spread.samples:,} samples work.")
    if spread.mean_error is not None and spread.error_95 is not None:
        own, mean, most = map(
            format_error, (spread.nominal.error, spread.mean_error, spread.error_95)
        )
        label = error_label(spread._problem)
        yield Text(f"The {label}: {own} as designed, {mean} on average, under {most} for 95%.")
    for band in spread.envelopes:
        widths = [high - low for low, high in zip(band.lowest_db, band.highest_db, strict=True)]
        place = format_quantity(band.frequency_hz[widths.index(max(widths))], "Hz")
        yield Text(
            f"{printable(band.output)} spreads over {max(widths):.3g} dB at most, at {place}."
        )

    has_yields = spread.sensitivities[0].yield_if_exact is not None
    headings = ["part", "tolerance", "share", *["yield if exact"] * has_yields, "worst corner"]
    rows = [
        [
            *(each.part, f"{100 * each.tolerance:g}%", f"{each.share:.0%}"),
            *([f"{each.yield_if_exact:.1%}"] if has_yields else []),
            f"{100 * corner.deviations[each.part]:+g}%",
        ]
        for each in spread.sensitivities
    ]
    yield table_of(headings, rows)
    tried = "of all corners" if corner.all_tried else "found, though not all were tried,"
    outcome = (
        "has no solution"
        if corner.error is None
        else f"has an error of {format_error(corner.error)}"
    )
    yield Text(f"The worst {tried} {outcome}.")
    yield from limit_lines(corner.limits)


def front_summary(front: Front) -> Iterator[RenderableType]:
    names = list(front.designs[0].values)
    rows = [
        [f"{cost:.4g}", format_error(d.error), *(format_quantity(d.values[name]) for name in names)]
        for cost, d in zip(front.costs, front.designs, strict=True)
    ]
    yield table_of([COST_NAMES[front.against], error_label(front._problem), *names], rows)
    if not front.designs[0].meets_limits:
        yield Text("None of these meets every limit.", "bold red")


def sweep_summary(rows: Sequence[Mapping[str, Any]]) -> Iterator[RenderableType]:
    names = [name for name in rows[0] if name not in ("evaluations", "reason")]
    settings = names[: names.index("status")]

    def cell(name: str, value: Any) -> str:
        if name in settings or not isinstance(value, float):
            return "" if value is None else str(value)
        return format_error(value) if name in _SWEEP_FIGURES else format_quantity(value)

    yield table_of(names, [[cell(name, row[name]) for name in names] for row in rows])
    for reason in dict.fromkeys(row["reason"] for row in rows if row["reason"]):
        yield Text(f"Failed: {printable(reason)}", "red")
