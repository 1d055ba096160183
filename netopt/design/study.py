"""A study: its checked settings, where they came from, and which line to blame for a fault."""

import bisect
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from netopt.design.settings.fields import UnknownKey, quantity
from netopt.design.settings.study import PartSettings, StudySettings
from netopt.errors import InputError, Location
from netopt.files import read_text, split_lines

MOST_STUDY_CHARACTERS = 1_000_000

Keys = Sequence[str | int]


class Study:
    """What to fit. The keywords are the keys of a study file, with dicts for its tables.

    >>> study = Study(
    ...     netlist="amp.cir",
    ...     output="v(out)",
    ...     parts={"R*": {"catalog": "E24", "range": ["1k", "100k"]}},
    ...     goals=[{"match": "measured.csv"}],
    ... )

    `netlist` may also be the netlist's text. `match` may also be a Curve, or a function from an
    array of frequencies in hertz to the complex response there.
    """

    def __init__(self, **settings: Any) -> None:
        self._source = Source(settings)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Study":
        """Read a study file. The paths in it are relative to it."""
        study = cls.__new__(cls)
        study._source = Source.read(Path(path))
        return study

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with some settings changed. A key is a dotted path, such as "parts.R*.catalog" or
        "goals.0.match.lowpass", or else the name of a part to fix at a value."""
        study, source = Study.__new__(Study), self._source
        study._source = Source(
            changed(source.table, changes), source.path, source.lines, source.folder
        )
        return study

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in self._source.table.items())
        return f"Study({settings})"


def as_study(study: Study | str | PathLike[str]) -> Study:
    return study if isinstance(study, Study) else Study.load(study)


def changed(table: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    for key, value in changes.items():
        head, _, rest = key.partition(".")
        if head not in StudySettings.model_fields:
            try:
                table = _with(table, ["parts", key], {"values": [quantity(value)]}, key)
            except InputError:
                raise UnknownKey(head, list(StudySettings.model_fields)) from None
        elif head == "parts" and rest:  # a part's own name may hold dots
            name, _, last = rest.rpartition(".")
            path = [name, last] if name and last in PartSettings.model_fields else [rest]
            table = _with(table, [head, *path], value, key)
        else:
            path = [rest] if rest and head in ("tolerances", "corners") else key.split(".")[1:]
            table = _with(table, [head, *path], value, key)
    return table


def _with(table: Any, path: Sequence[str], value: Any, key: str) -> Any:
    if not path:
        return value
    first, *rest = path
    if isinstance(table, Mapping):
        return {**table, first: _with(table.get(first, {}), rest, value, key)}
    if not isinstance(table, list | tuple) or first not in map(str, range(len(table))):
        hint = "Give a path such as goals.0.band, where goals count from 0."
        raise InputError(f"the study has no '{first}' on the way to {key}", hint=hint)
    return [_with(x, rest, value, key) if i == int(first) else x for i, x in enumerate(table)]


class Source:
    """The private side of a Study."""

    def __init__(
        self,
        table: Mapping[str, Any],
        path: Path | None = None,
        lines: Sequence[str] = (),
        folder: Path = Path(),
    ) -> None:
        self.table = table
        self.path = path
        self.folder = path.parent if path else folder
        self.lines = lines
        try:
            self.settings = StudySettings.model_validate(table)
        except ValidationError as invalid:
            raise self._explain(invalid.errors()[0]) from None

    @classmethod
    def read(cls, path: Path) -> "Source":
        text = read_text(path).text
        if len(text) > MOST_STUDY_CHARACTERS:
            cause = f"a study may have at most {MOST_STUDY_CHARACTERS:,} characters"
            raise InputError(cause, Location(str(path)), "Keep long lists in files of their own.")
        lines = split_lines(text)
        try:
            return cls(tomllib.loads("\n".join(lines)), path, lines)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            cause, _, place = str(error).partition(" (at ")
            line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
            raise InputError(
                f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}",
                Location(str(path), line),
                'Put straight quotes round patterns and values with a suffix ("R*", "10k"), '
                "and write paths with /.",
            ) from None

    @contextmanager
    def blame(self, *keys: str | int) -> Iterator[None]:
        """Give the line of this setting to any InputError that names no place of its own."""
        try:
            yield
        except InputError as error:
            error.where = error.where or self.locate(keys)
            raise

    def locate(self, keys: Keys) -> Location | None:
        if self.path is None:
            return None
        if not keys:
            return Location(str(self.path))
        counts = range(len(self.lines) + 1)
        line = bisect.bisect(counts, False, key=lambda count: _holds(self._head(count), keys))
        return Location(str(self.path), line) if line in counts else self.locate(keys[:-1])

    def _head(self, count: int) -> Mapping[str, Any]:
        """The settings that start in the first `count` lines: tomllib keeps no positions."""
        for end in range(count, len(self.lines)):
            with suppress(tomllib.TOMLDecodeError):
                return tomllib.loads("\n".join(self.lines[:end]))
        return self.table

    def _explain(self, fault: Mapping[str, Any]) -> InputError:
        keys = list(fault["loc"])
        names = [key for key in keys if isinstance(key, str)]
        error = fault.get("ctx", {}).get("error")
        if isinstance(error, UnknownKey):
            keys.append(error.key)
        elif fault["type"] in ("missing", "too_short"):
            state = "missing" if fault["type"] == "missing" else "empty"
            key = names.pop()
            error = InputError(
                f"'{key}' is {state}",
                hint=f"Add it, as in {_EXAMPLES.get(key, _EXAMPLES['values'])}.",
            )
        elif not isinstance(error, InputError):
            expected = re.sub(r"dictionary.*", "table", fault["msg"]).replace("Input", "It")
            error = InputError(f"{fault['input']!r} does not belong here", hint=f"{expected}.")
        cause = f"{'.'.join(names)}: {error.cause}" if names else error.cause
        return InputError(cause, self.locate(keys), error.hint)


_EXAMPLES = {
    "netlist": 'netlist = "amp.cir"',
    "output": 'output = "v(out)"',
    "tolerance": 'tolerance = "5%"',
    "values": 'values = ["10n", "22n"]',
    "band": 'band = ["20k", "1M"]',
    "weight": "weight = 2",
    "goals": 'a [[goals]] table with match = "target.csv"',
}


def _holds(table: Any, keys: Keys) -> bool:
    try:
        for key in keys:
            table = table[key]
    except (LookupError, TypeError):
        return False
    return True
