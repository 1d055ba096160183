"""What a table of a study's goals may say. One key in it tells which kind of goal it is."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    PlainValidator,
    model_validator,
)

from netopt.arrays import Complexes, Floats
from netopt.curve import Curve
from netopt.design.fields import Positive, Quantity, Span, Table, UnknownKey, quantity
from netopt.errors import InputError, listing


def _root(value: Any) -> complex:
    try:
        root = complex(value.replace(" ", "") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return quantity(value)
    return complex(quantity(root.real), quantity(root.imag))


def _target(value: Any) -> Any:
    if isinstance(value, dict):
        return Rational.model_validate(value)
    if isinstance(value, str | Path | Curve) or callable(value):
        return value
    hint = "Give a file name, a table of polynomials or, in Python, a Curve or a function."
    raise InputError(f"{type(value).__name__} is not a target", hint=hint)


Root = Annotated[complex, PlainValidator(_root)]


class Rational(Table):
    """H(s) as polynomials, highest power first, or as a gain with zeros and poles in rad/s."""

    numerator: list[Quantity] | None = None
    denominator: list[Quantity] | None = None
    zeros: list[Root] = Field(default_factory=list)
    poles: list[Root] = Field(default_factory=list)
    gain: Quantity | None = None

    @model_validator(mode="after")
    def _one_whole_form(self) -> Self:
        given = self.model_fields_set
        as_roots = "gain" in given and given <= {"gain", "zeros", "poles"}
        if given != {"numerator", "denominator"} and not as_roots:
            hint = "Give numerator and denominator, or else gain with any zeros and poles."
            raise InputError("the transfer function is incomplete or given twice", hint=hint)
        if any(map(np.iscomplexobj, self.polynomials())):
            raise InputError("a complex root has no conjugate", hint="List both of each pair.")
        if not all(map(np.any, self.polynomials())):
            raise InputError("a polynomial is zero", hint="Give it a coefficient that is not.")
        return self

    def polynomials(self) -> tuple[Floats, Floats]:
        if self.gain is None:
            return np.array(self.numerator), np.array(self.denominator)
        return self.gain * _expanded(self.zeros), _expanded(self.poles)

    def __call__(self, frequency_hz: Floats) -> Complexes:
        top, bottom = (np.polyval(side, 2j * np.pi * frequency_hz) for side in self.polynomials())
        return top / bottom


def _expanded(roots: list[complex]) -> Any:
    """The polynomial with these roots, real if they pair up to within rounding."""
    coefficients = np.atleast_1d(np.poly(roots))
    rounding = 1e-9 * np.atleast_1d(np.poly(-np.abs(roots)))
    real = np.where(abs(coefficients.real) < 1e-6 * rounding, 0, coefficients.real)
    return real if np.all(abs(coefficients.imag) <= rounding) else coefficients


class _Goal(Table):
    output: str | None = None
    input: str | None = None
    weight: Positive = 1.0

    def _require_one_of(self, *keys: str) -> None:
        if all(getattr(self, key) is None for key in keys):
            raise InputError("the goal sets no limit", hint=f"Add {' or '.join(keys)}.")

    def _require_order(self, low: str, high: str) -> None:
        ends = getattr(self, low), getattr(self, high)
        if None not in ends and ends[0] > ends[1]:
            raise InputError(f"{low} is above {high}", hint="Swap them.")


class MatchSettings(_Goal):
    match: Annotated[str | Path | Curve | Callable[..., Any], PlainValidator(_target)]
    trace: str | None = None
    band: Span | None = None
    compare: Literal["db", "magnitude", "phase", "complex", "coefficients"] = "db"
    norm: Literal["rms", "max"] = "rms"


class BiasSettings(_Goal):
    bias: str
    min: Quantity | None = None
    max: Quantity | None = None

    @model_validator(mode="after")
    def _sets_a_limit(self) -> Self:
        self._require_one_of("min", "max")
        self._require_order("min", "max")
        return self


class WaveformSettings(_Goal):
    waveform: Any
    trace: str | None = None
    norm: Literal["rms", "max"] = "rms"


class StepSettings(_Goal):
    transient: Positive
    max_overshoot: Annotated[Quantity, Field(ge=0)] | None = None
    max_settling: Positive | None = None
    settle_within: Positive = 0.02

    @model_validator(mode="after")
    def _sets_a_limit(self) -> Self:
        self._require_one_of("max_overshoot", "max_settling")
        if (self.max_overshoot or 0) >= 1 or self.settle_within >= 1:
            raise InputError("a share of the step is 1 or more", hint='Write 5% as "5%" or 0.05.')
        if (self.max_settling or 0) > self.transient / 1.5:
            hint = "Make transient at least 1.5 times max_settling."
            raise InputError("the transient ends too soon to show its final value", hint=hint)
        return self


GoalSettings = MatchSettings | BiasSettings | WaveformSettings | StepSettings

_KINDS: dict[str, type[GoalSettings]] = {
    "match": MatchSettings,
    "bias": BiasSettings,
    "waveform": WaveformSettings,
    "transient": StepSettings,
}


def choose_goal(table: Any) -> GoalSettings:
    if not isinstance(table, dict):
        raise InputError(f"{table!r} is not a table", hint="Start each goal with [[goals]].")
    for key, kind in _KINDS.items():
        if key in table:
            return kind.model_validate(table)
    known = [field for kind in _KINDS.values() for field in kind.model_fields]
    if unknown := [key for key in table if key not in known]:
        raise UnknownKey(unknown[0], known)
    raise InputError("the goal has no target", hint=f"Give it one of {listing(_KINDS)}.")
