"""What ngspice can be asked about a design: its operating point, its response, a waveform."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar

import numpy as np

from netopt.arrays import Complexes, Floats
from netopt.circuit import Port
from netopt.spice import pool
from netopt.spice.deck import Deck
from netopt.spice.pool import SimulationFailed
from netopt.spice.worker import Step

# Tighter than ngspice's own, so that small changes of value show. Its own are the second try.
_TIGHT = ".options reltol=1e-7 vntol=1e-9 abstol=1e-13 itl1=500"
_TIGHT_IN_TIME = ".options reltol=1e-5 vntol=1e-8 itl1=500"
_LEAST_DENSITY = 20  # points a decade, where a sweep is interpolated
_FEW_FREQUENCIES = 3
_MOST_EXACT_FREQUENCIES = 300
_MOST_POINTS = {"quick": 400, "dense": 4000, "pointwise": 4000}  # in one sweep
_DENSITY, _SMOOTH = 200, 1e-6  # points a decade, and the error allowed with half as many
_STENCIL = 6
_HAIR = 1e-6
_TIME_STEPS = 500
_NEARLY_DC = 1e-9  # hertz

Difference = tuple[str, str]  # of two vectors, where "0" is zero
# ngspice sweeps only even grids, so other frequencies are interpolated or run one at a time.
Grain = Literal["quick", "dense", "pointwise"]
Outcome = TypeVar("Outcome")


class _TooCoarse(Exception):
    """The response turns too sharply to be interpolated from a dense sweep."""


class Analysis(Protocol):
    @property
    def port(self) -> Port: ...

    def steps(self, deck: Deck, grain: Grain) -> list[Step]: ...

    def read(self, deck: Deck, results: Sequence[Any], grain: Grain) -> Any: ...


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    port: Port

    def steps(self, deck: Deck, grain: Grain) -> list[Step]:
        return [(["op"], vectors([measured(deck, self.port)]))]

    def read(self, deck: Deck, results: Sequence[Any], grain: Grain) -> Floats:
        return differences([measured(deck, self.port)], results[0])[0]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Output over input."""

    port: Port
    frequency_hz: Floats

    def steps(self, deck: Deck, grain: Grain) -> list[Step]:
        return self.driven(deck.names[self.port.source.name], [measured(deck, self.port)], grain)

    def read(self, deck: Deck, results: Sequence[Any], grain: Grain) -> Complexes:
        (output,) = self.responses([measured(deck, self.port)], results, grain)
        with np.errstate(all="ignore"):
            return -1 / output if self.port.kind == "z" and self.port.source.kind == "V" else output

    def driven(self, source: str, outputs: Sequence[Difference], grain: Grain) -> list[Step]:
        frequency_hz = self.frequency_hz.clip(_NEARLY_DC)
        low, high, count = frequency_hz.min(), frequency_hz.max(), len(frequency_hz)
        if (
            count <= (_MOST_EXACT_FREQUENCIES if grain == "pointwise" else _FEW_FREQUENCIES)
            or high < 1.01 * low
            or low == _NEARLY_DC
        ):
            analyses = [f"ac lin 1 {f:.17g} {f:.17g}" for f in frequency_hz]
        else:
            decades = math.log10(high / low)
            points = max(2 * count, _DENSITY * decades * (grain == "dense"))
            density = math.ceil(max(_LEAST_DENSITY, min(points, _MOST_POINTS[grain]) / decades))
            margin = 10 ** (_STENCIL / 2 / density)
            analyses = [f"ac dec {density} {low / margin:.17g} {high * margin:.17g}"]
        wanted = [*vectors(outputs), "frequency"]
        first, *others = analyses
        return [
            ([f"alter @{source}[acmag]=1", first], wanted),
            *(([analysis], wanted) for analysis in others),
            ([f"alter @{source}[acmag]=0"], []),
        ]

    def responses(
        self, outputs: Sequence[Difference], results: Sequence[Any], grain: Grain
    ) -> Complexes:
        """(outputs, frequencies) from the results of `driven`."""
        values = np.hstack([differences(outputs, result) for result in results[:-1]])
        if len(grid := results[0]["frequency"].real) == 1:
            return values
        places, wanted = np.log(grid), np.log(self.frequency_hz)
        responses = _interpolate(places, values, wanted)
        if grain == "dense" and len(wanted) <= _MOST_EXACT_FREQUENCIES:
            rough, sizes = _interpolate(places[::2], values[:, ::2], wanted), abs(responses)
            if np.any(abs(rough - responses) > _SMOOTH * (sizes + _SMOOTH * sizes.max())):
                raise _TooCoarse
        return responses


@dataclass(frozen=True, eq=False)
class GroupDelay:
    """Seconds, from the phase a little either side of each frequency."""

    port: Port
    frequency_hz: Floats

    @property
    def sweep(self) -> Sweep:
        return Sweep(self.port, np.outer([1 - _HAIR, 1 + _HAIR], self.frequency_hz).ravel())

    def from_sweep(self, response: Complexes) -> Floats:
        below, above = response.reshape(2, -1)
        return np.angle(below * above.conj()) / (4 * np.pi * _HAIR * self.frequency_hz)

    def steps(self, deck: Deck, grain: Grain) -> list[Step]:
        return self.sweep.steps(deck, grain)

    def read(self, deck: Deck, results: Sequence[Any], grain: Grain) -> Floats:
        return self.from_sweep(self.sweep.read(deck, results, grain))


@dataclass(frozen=True, eq=False)
class Transient:
    """The output at these times, driven by the sources' own waveforms."""

    port: Port
    times: Floats

    def steps(self, deck: Deck, grain: Grain) -> list[Step]:
        end = self.times.max()
        command = f"tran {end / _TIME_STEPS / (1 if grain == 'quick' else 4):.17g} {end:.17g}"
        command += " uic" * deck.circuit.uic
        return [([command], [*vectors([measured(deck, self.port)]), "time"])]

    def read(self, deck: Deck, results: Sequence[Any], grain: Grain) -> Floats:
        times = results[0]["time"]
        if times[-1] < self.times.max() * (1 - 1e-9):
            raise SimulationFailed(f"its transient stopped at {times[-1]:.3g} s")
        return self.sample(times, differences([measured(deck, self.port)], results[0])[0])

    def sample(self, times: Floats, output: Floats) -> Floats:
        """From ngspice's own time steps to the times that were asked for."""
        return np.interp(self.times, times, output)


def simulate(
    deck: Deck, changes: Mapping[str, float], analyses: Sequence[Analysis], exact: bool = True
) -> list[Any]:
    """Each analysis's result for one design. Raises SimulationFailed if there is none."""
    in_time = any(isinstance(analysis, Transient) for analysis in analyses)

    def attempt(grain: Grain) -> list[Any]:
        def read(results: list[list[Any]]) -> list[Any]:
            return [a.read(deck, r, grain) for a, r in zip(analyses, results, strict=True)]

        plans = [analysis.steps(deck, grain) for analysis in analyses]
        return run(deck, deck.lines(changes), plans, read, _TIGHT_IN_TIME if in_time else _TIGHT)

    return as_finely_as_needed(deck, exact, attempt)


def as_finely_as_needed(deck: Deck, exact: bool, attempt: Callable[[Grain], Outcome]) -> Outcome:
    """A run at one frequency finds the operating point anew, which can take a tenth of a second.
    So a nonlinear circuit runs pointwise only if a dense sweep proves too coarse."""
    if not exact:
        return attempt("quick")
    if deck.circuit.nonlinear:
        with suppress(_TooCoarse):
            return attempt("dense")
    return attempt("pointwise")


def run(
    deck: Deck,
    lines: Sequence[str],
    plans: Sequence[list[Step]],
    read: Callable[[list[list[Any]]], Any],
    tolerances: str = _TIGHT,
) -> Any:
    """What `read` makes of the results of each list of steps."""
    # Plans with the same commands, such as those for several bias voltages, run once.
    keys = [tuple(tuple(commands) for commands, _ in plan) for plan in plans]
    shared: dict[Any, list[set[str]]] = {key: [set() for _ in key] for key in keys}
    for key, plan in zip(keys, plans, strict=True):
        for names, (_, wanted) in zip(shared[key], plan, strict=True):
            names.update(wanted)
    steps = [step for key in shared for step in zip(key, map(sorted, shared[key]), strict=True)]
    saved = {name for _, wanted in steps for name in wanted} - {"frequency", "time"}
    lines = [*lines, *(f".save {name}" for name in sorted(saved))]
    if not deck.circuit.nonlinear:
        lines.append(".options noopac")  # so that a node may lack a DC path
    timeout = pool.TIMEOUT * (1 + len(steps) / 100)
    for options in (tolerances, "*"):
        try:
            results = iter(pool.run([*lines, options, ".end"], steps, timeout))
            found = {key: [next(results) for _ in key] for key in shared}
            return read([found[key] for key in keys])
        except SimulationFailed as failure:
            reason = failure.reason
    raise SimulationFailed(deck.translate(reason)[:400])


def measured(deck: Deck, port: Port) -> Difference:
    if port.kind == "v" and port.nodes:
        return deck.nodes[port.nodes[0]], deck.nodes[port.nodes[1]]
    if port.kind == "z" and port.source.kind == "I":
        return deck.nodes[port.source.nodes[1]], deck.nodes[port.source.nodes[0]]
    return f"{deck.meters[(port.element or port.source).name]}#branch", "0"


def vectors(outputs: Sequence[Difference]) -> list[str]:
    return sorted({name for pair in outputs for name in pair} - {"0"})


def differences(outputs: Sequence[Difference], result: Mapping[str, Any]) -> Any:
    zero = 0 * next(iter(result.values()))
    return np.array([result.get(plus, zero) - result.get(minus, zero) for plus, minus in outputs])


def _interpolate(grid: Floats, values: Complexes, wanted: Floats) -> Complexes:
    """By the polynomial through the nearest few points of an even grid."""
    place = (wanted - grid[0]) / (grid[1] - grid[0])
    first = (place.astype(int) - _STENCIL // 2 + 1).clip(0, len(grid) - _STENCIL)
    offsets = np.arange(_STENCIL)
    weights = ((place - first)[:, None] ** offsets) @ np.linalg.inv(
        np.vander(offsets, increasing=True)
    )
    return (values[:, first[:, None] + offsets] * weights).sum(axis=2)
