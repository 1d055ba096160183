"""What a study may say. The file and the Python call are checked by these same models."""

import math
import numbers
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from netopt.arrays import Complexes, Floats
from netopt.curve import Curve
from netopt.errors import InputError, suggest
from netopt.quantity import format_quantity, parse_quantity

FORMAT = 1


class UnknownKey(InputError):
    def __init__(self, key: str, known: list[str]) -> None:
        super().__init__(f"unknown key '{key}'", hint=suggest(key, known))
        self.key = key


def _quantity(value: Any) -> float:
    if isinstance(value, str):
        return parse_quantity(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{value!r} is not a number", hint='Write one such as 4700 or "4.7k".')
    return float(value)


def _pair(ends: Any) -> Any:
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"{ends!r} is not a pair of ends", hint='Write one such as ["1k", "1M"].')
    return ends


def _ordered(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        low, high = map(format_quantity, ends)
        hint = "Put the lower end first. M is mega and m is milli."
        raise InputError(f"the range from {low} to {high} is empty", hint=hint)
    return ends


def _root(value: Any) -> complex:
    try:
        root = complex(value.replace(" ", "") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return _quantity(value)
    return complex(_quantity(root.real), _quantity(root.imag))


def _target(value: Any) -> Any:
    if isinstance(value, dict):
        return Rational.model_validate(value)
    if isinstance(value, str | Path | Curve) or callable(value):
        return value
    hint = "Give a file name, a table of polynomials or, in Python, a Curve or a function."
    raise InputError(f"{type(value).__name__} is not a target", hint=hint)


Quantity = Annotated[float, PlainValidator(_quantity)]
Span = Annotated[tuple[Quantity, Quantity], BeforeValidator(_pair), AfterValidator(_ordered)]
Root = Annotated[complex, PlainValidator(_root)]
Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, Path) else v)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKey(str(key), list(cls.model_fields))
        return table


class PartSettings(_Table):
    catalog: Text | None = None
    values: list[Quantity] | None = Field(None, min_length=1)
    range: Span | None = None
    same_as: str | None = None

    @model_validator(mode="after")
    def _one_source_of_values(self) -> Self:
        if self.catalog is not None and self.values is not None:
            raise InputError("both catalog and values are given", hint="Keep one of them.")
        if self.same_as is not None and (self.catalog or self.values or self.range):
            hint = f"Put the catalog, values or range on {self.same_as}."
            raise InputError("same_as takes no other keys", hint=hint)
        return self


class Rational(_Table):
    """H(s) as polynomials, highest power first, or as a gain with zeros and poles in rad/s."""

    numerator: list[Quantity] | None = None
    denominator: list[Quantity] | None = None
    zeros: list[Root] = []
    poles: list[Root] = []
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


class GoalSettings(_Table):
    match: Annotated[str | Path | Curve | Callable[..., Any], PlainValidator(_target)]
    trace: str | None = None
    band: Span | None = None
    compare: Literal["db", "magnitude", "phase", "complex", "coefficients"] = "db"
    norm: Literal["rms", "max"] = "rms"
    weight: Annotated[Quantity, Field(gt=0)] = 1.0


class StudySettings(_Table):
    format: int = FORMAT
    netlist: Text
    input: str | None = None
    output: str
    constraints: list[str] = []
    parts: dict[str, PartSettings] = Field(min_length=1)
    goals: list[GoalSettings] = Field(min_length=1)

    @model_validator(mode="wrap")
    @classmethod
    def _refuse_later_formats(cls, table: Any, validate: Callable[[Any], Self]) -> Self:
        if isinstance(version := table.get("format"), int) and version > FORMAT:
            raise InputError(f"the study has format {version}", hint="Upgrade netopt to read it.")
        return validate(table)
