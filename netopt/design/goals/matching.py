"""A response against a target curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.circuit import Circuit, Port
from netopt.curve import Curve, read_curve
from netopt.design.goal_settings import MatchSettings
from netopt.design.goals.goal import Goal
from netopt.errors import InputError
from netopt.kernel.graph import Node
from netopt.quantity import format_quantity
from netopt.spice import Sweep

_POINTS_PER_DECADE = 20  # where a target is a function


@dataclass(frozen=True)
class Comparison:
    unit: str
    needs: tuple[str, ...]  # attributes of the target curve
    column: Callable[[Curve], Any]
    residual: Callable[[Node, Node], list[Node]]  # of the response and the column


def _decibels(response: Node) -> Node:
    return response.apply("norm").apply("ln") * (10 / math.log(10))


def _degrees(response: Node) -> Node:
    return response.apply("imag").apply("atan2", response.apply("real")) * (180 / math.pi)


_COMPARISONS = {
    "db": Comparison(
        "dB", ("magnitude",), lambda curve: curve.gain_db, lambda h, db: [_decibels(h) - db]
    ),
    "magnitude": Comparison(
        "",
        ("magnitude",),
        lambda curve: curve.magnitude,
        lambda h, magnitude: [h.apply("norm").apply("sqrt") - magnitude],
    ),
    # The angle left after turning the response back by the target's has no jump at 180 degrees.
    "phase": Comparison(
        "°",
        ("phase_deg",),
        lambda curve: np.exp(-1j * np.radians(np.asarray(curve.phase_deg))),
        lambda h, turn: [_degrees(h * turn)],
    ),
    "complex": Comparison(
        "",
        ("magnitude", "phase_deg"),
        lambda curve: curve.response,
        lambda h, target: [(h - target).apply("real"), (h - target).apply("imag")],
    ),
}


def match_curve(settings: MatchSettings, circuit: Circuit, port: Port, folder: Path) -> Goal:
    target, file = settings.match, None
    if isinstance(target, str | Path):
        file = folder / target
        curve = read_curve(file, settings.trace)
    elif isinstance(target, Curve):
        curve = target
    else:
        curve = _sample(target, settings.band, circuit)

    comparison = _COMPARISONS[settings.compare]
    for attribute in comparison.needs:
        if getattr(curve, attribute) is None:
            lacks, other = ("gain", "phase") if attribute == "magnitude" else ("phase", "db")
            cause = f'the target has no {lacks}, which compare = "{settings.compare}" needs'
            raise InputError(cause, hint=f'Use compare = "{other}".')
    inside = _within(curve.frequency_hz, settings.band)
    frequency_hz, column = curve.frequency_hz[inside], comparison.column(curve)[inside]
    if not np.isfinite(column).all():
        null = format_quantity(frequency_hz[~np.isfinite(column)][0], "Hz")
        hint = 'Leave that point out, or use compare = "magnitude".'
        raise InputError(f"the target is zero at {null}, which has no value in dB", hint=hint)
    return Goal(
        f"{settings.compare} of {port.label}",
        Sweep(port, frequency_hz),
        column,
        comparison.residual,
        comparison.unit,
        step=1 if comparison.unit else np.abs(column).max() / 100 or 1,
        norm=settings.norm,
        weight=settings.weight,
        file=file,
    )


def _within(frequency_hz: Floats, band: tuple[float, float] | None) -> Any:
    low, high = band or (0, math.inf)
    inside = (frequency_hz >= low * (1 - 1e-9)) & (frequency_hz <= high * (1 + 1e-9))
    if not inside.any():
        first, last = (format_quantity(f, "Hz") for f in (frequency_hz.min(), frequency_hz.max()))
        hint = f"The target runs from {first} to {last}."
        raise InputError("the target has no point in this band", hint=hint)
    return inside


def _sample(
    function: Callable[[Floats], Any], band: tuple[float, float] | None, circuit: Circuit
) -> Curve:
    if band is not None and band[0] > 0:
        count = _POINTS_PER_DECADE * max(1, math.ceil(math.log10(band[1] / band[0]))) + 1
        frequency_hz = np.geomspace(*band, count)
    elif circuit.frequencies:
        frequency_hz = np.array(circuit.frequencies)
    else:
        hint = "Give the goal a band above 0 Hz, or the netlist an .ac line."
        raise InputError("a function as a target needs frequencies", hint=hint)
    response = function(frequency_hz)
    if np.ndim(response) == 0:
        response = np.full(len(frequency_hz), response)
    return Curve.from_complex(frequency_hz, response)
