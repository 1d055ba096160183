"""What a study may say. The file and the Python call are checked by these same models."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    PlainValidator,
    model_validator,
)

from netopt.design.fields import Quantity, Span, Table, Text
from netopt.design.goal_settings import GoalSettings, choose_goal
from netopt.errors import InputError

FORMAT = 1


class PartSettings(Table):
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


class StudySettings(Table):
    format: int = FORMAT
    netlist: Any
    input: str | None = None
    output: str
    constraints: list[str] = Field(default_factory=list)
    parts: dict[str, PartSettings] = Field(min_length=1)
    goals: list[Annotated[GoalSettings, PlainValidator(choose_goal)]] = Field(min_length=1)

    @model_validator(mode="wrap")
    @classmethod
    def _refuse_later_formats(cls, table: Any, validate: Callable[[Any], Self]) -> Self:
        if isinstance(version := table.get("format"), int) and version > FORMAT:
            raise InputError(f"the study has format {version}", hint="Upgrade netopt to read it.")
        return validate(table)
