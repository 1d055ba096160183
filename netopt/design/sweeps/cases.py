"""The cases of a sweep, each packed so that a worker needs none of the user's files."""

import dataclasses
import hashlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from netopt.catalog import Catalog, read_catalog
from netopt.circuit import Circuit, find_port
from netopt.curve.waveform import read_waveform
from netopt.design.goals.matching import target_curve
from netopt.design.netlists import load_circuit
from netopt.design.settings.fields import Table
from netopt.design.settings.goals import MatchSettings, WaveformSettings
from netopt.design.settings.targets import Named
from netopt.design.study import Source, changed
from netopt.errors import InputError

MOST_CASES = 100_000
OPTIONS = ("method", "seed", "budget", "time_limit", "samples")
_NOT_MEANING = ("where", "files", "path", "origin", "cells", "headings", "skipped", "source")


@dataclass(frozen=True)
class Case:
    settings: dict[str, Any]  # its place on the grid
    options: dict[str, Any]
    table: Mapping[str, Any] | None  # the study, with objects in place of file names
    failure: str  # why there is no table
    key: str  # changes with anything that could change its row


def cases(
    source: Source, grid: Mapping[str, Sequence[Any]], options: Mapping[str, Any]
) -> Iterator[Case]:
    for key, values in grid.items():
        if isinstance(values, str) or not len(values):
            raise InputError(f"{key} has no list of values", hint=f"Give one or more for {key}.")
    if not 0 < (count := math.prod(map(len, grid.values())) * bool(grid)) <= MOST_CASES:
        hint = f"Vary at least one setting, and keep to {MOST_CASES:,} cases."
        raise InputError(f"the sweep has {count:,} cases", hint=hint)
    packer = _Packer(source.folder)
    for values in itertools.product(*grid.values()):
        settings = dict(zip(grid, values, strict=True))
        own = {**options, **{key: value for key, value in settings.items() if key in OPTIONS}}
        edits = {key: value for key, value in settings.items() if key not in OPTIONS}
        table, failure = changed(source.table, edits), ""
        try:
            packed: Mapping[str, Any] | None = packer.pack(Source(table, folder=source.folder))
        except InputError as error:
            packed, failure = None, str(error)
        yield Case(
            settings, own, packed, failure, packer.digest([version("netopt"), own, packed, failure])
        )


class _Packer:
    """Reads each file once, however many cases use it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[str, Any] = {}
        self._digests: dict[int, tuple[Any, str]] = {}

    def pack(self, source: Source) -> dict[str, Any]:
        settings, table = source.settings, source.table
        circuit = self._once(self._circuit, settings.netlist)
        parts = dict(table.get("parts", {}))
        for key, part in settings.parts.items():
            if part.catalog is not None:
                catalog = self._once(self._catalog, part.catalog, part.where)
                parts[key] = {**parts[key], "catalog": catalog, "where": {}}
        goals = []
        for raw, goal in zip(table["goals"], settings.goals, strict=True):
            if isinstance(goal, WaveformSettings) and isinstance(goal.waveform, str | Path):
                waveform = self._once(read_waveform, self._folder / goal.waveform, goal.trace)
                raw = {**raw, "waveform": waveform}
            elif isinstance(goal, MatchSettings) and not _is_self_contained(goal.match):
                port = find_port(
                    circuit, goal.output or settings.output, goal.input or settings.input
                )
                raw = {**raw, "match": target_curve(goal, circuit, port, self._folder)[0]}
            goals.append(raw)
        return {**table, "netlist": circuit, "parts": parts, "goals": goals}

    def digest(self, value: Any) -> str:
        """Of what a thing means, and not of where its file lies or how it is laid out."""
        if isinstance(value, Circuit | Catalog) and id(value) in self._digests:
            return self._digests[id(value)][1]
        if dataclasses.is_dataclass(value):
            names = [f.name for f in dataclasses.fields(value) if f.name not in _NOT_MEANING]
            text = f"{type(value).__name__}{[self.digest(getattr(value, name)) for name in names]}"
        elif isinstance(value, Mapping):
            text = repr([(key, self.digest(each)) for key, each in value.items()])
        elif isinstance(value, list | tuple):
            text = repr(list(map(self.digest, value)))
        else:
            text = repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)
        digest = hashlib.sha256(text.encode()).hexdigest()[:32]
        if isinstance(value, Circuit | Catalog):
            self._digests[id(value)] = value, digest
        return digest

    def _once(self, read: Callable[..., Any], first: Any, *others: Any) -> Any:
        key = repr((read.__name__, first if isinstance(first, str | Path) else id(first), others))
        if key not in self._read:
            self._read[key] = read(first, *others)
        return self._read[key]

    def _circuit(self, netlist: Any) -> Circuit:
        return replace(load_circuit(netlist, self._folder), origin=None, files=())

    def _catalog(self, name: str | Catalog, where: Mapping[str, Any]) -> Catalog:
        catalog = name if isinstance(name, Catalog) else read_catalog(name, self._folder)
        return catalog.where(where).condensed()


def _is_self_contained(target: Any) -> bool:
    return isinstance(target, Named) or (isinstance(target, Table) and callable(target))
