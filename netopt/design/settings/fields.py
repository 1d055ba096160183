"""The kinds of value that a study holds, each with its check."""

import math
import numbers
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from netopt.errors import InputError, suggest
from netopt.quantity import format_quantity, parse_quantity


class UnknownKey(InputError):
    def __init__(self, key: str, known: list[str]) -> None:
        super().__init__(f"unknown key '{key}'", hint=suggest(key, known))
        self.key = key


def quantity(value: Any) -> float:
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


Quantity = Annotated[float, PlainValidator(quantity)]
Span = Annotated[tuple[Quantity, Quantity], BeforeValidator(_pair), AfterValidator(_ordered)]
Positive = Annotated[Quantity, Field(gt=0)]
Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, Path) else v)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKey(str(key), list(cls.model_fields))
        return table
