"""What a study may say. The file and the Python call are checked by these same models."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    model_validator,
)

from netopt.design.fields import Positive, Quantity, Span, Table, Text
from netopt.design.goal_settings import GoalSettings, choose_goal
from netopt.errors import InputError

FORMAT = 1


class PartSettings(Table):
    catalog: Text | None = None
    values: list[Quantity] | None = Field(None, min_length=1)
    range: Span | None = None
    same_as: str | None = None
    where: dict[str, str | list[str]] = Field(default_factory=dict)
    combine: Literal[1, 2] = 1
    resistance: Annotated[Quantity, Field(ge=0)] | None = None
    q: Positive | None = None
    q_hz: Positive | None = None

    @model_validator(mode="after")
    def _one_source_of_values(self) -> Self:
        if self.catalog is not None and self.values is not None:
            raise InputError("both catalog and values are given", hint="Keep one of them.")
        if self.same_as is not None and len(self.model_fields_set) > 1:
            hint = f"Put them on {self.same_as}."
            raise InputError("same_as takes no other keys", hint=hint)
        if self.where and self.catalog is None:
            raise InputError("where filters a catalog", hint="Add the catalog.")
        if self.combine > 1 and self.catalog is None and self.values is None:
            raise InputError("combine needs values to pair", hint="Add a catalog or values.")
        if (self.q is None) != (self.q_hz is None) or (self.q and self.resistance is not None):
            hint = "Give either resistance, or q with the frequency q_hz at which it holds."
            raise InputError("the loss is incomplete or given twice", hint=hint)
        return self


class StudySettings(Table):
    format: int = FORMAT
    netlist: Any
    input: str | None = None
    output: str
    constraints: list[str] = Field(default_factory=list)
    extra_part_cost: Annotated[Quantity, Field(ge=0)] | None = None
    parts: dict[str, PartSettings] = Field(min_length=1)
    goals: list[Annotated[GoalSettings, PlainValidator(choose_goal)]] = Field(min_length=1)

    @model_validator(mode="wrap")
    @classmethod
    def _refuse_later_formats(cls, table: Any, validate: Callable[[Any], Self]) -> Self:
        if isinstance(version := table.get("format"), int) and version > FORMAT:
            raise InputError(f"the study has format {version}", hint="Upgrade netopt to read it.")
        return validate(table)
