"""Which physical parts scatter, by how much, and the values that result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.circuit import Part
from netopt.design.netlists import one_part, with_values
from netopt.design.parts.knobs import MOST_KNOBS, Knob
from netopt.design.parts.offers import Purchase
from netopt.design.problem import Problem
from netopt.design.settings.study import PartSettings
from netopt.errors import InputError
from netopt.expression import evaluate
from netopt.search import Interval

_SIGMAS = 3  # in the tolerance of a normal spread
_POINTS_PER_DECADE = 32  # for a mask: peaks move when values scatter, so it needs more


@dataclass(frozen=True)
class Physical:
    """One thing that is soldered in. It scatters on its own, whatever it is tied or paired to."""

    name: str  # "R1", or "R1[1]" and "R1[2]" for a pair
    part: str
    tolerance: float
    is_normal: bool
    share: float = 1  # of the pair's value or, if `reciprocal`, of its reciprocal
    reciprocal: bool = False


class Variation:
    """The problem again, with a knob for each part that may differ from the netlist's."""

    def __init__(self, problem: Problem, values: Mapping[str, float]) -> None:
        source, circuit = problem.source, with_values(problem.circuit, values)
        cornered = {one_part(circuit, key).name for key in source.settings.corners}
        self._stated = {n: each for n, each in problem.tolerances.items() if n not in cornered}
        self._knobs = {
            part.name: knob for knob in problem.knobs for part in (*knob.parts, *knob.followers)
        }
        self._circuit = problem.circuit
        self.names = [name for name in circuit.parts if name in self._stated or name in self._knobs]
        if not 0 < len(self.names) <= MOST_KNOBS:
            cause = f"{len(self.names)} parts have a tolerance, and there must be 1 to {MOST_KNOBS}"
            raise InputError(
                cause, source.locate(["tolerances"]), 'Write [tolerances] "R*" = "1%".'
            )
        knobs = [self._knob(circuit.parts[name], bool(values)) for name in self.names]
        varied = Problem.pose(source, circuit, knobs)
        goals = (goal.at(_denser(goal.frequency_hz)) if goal.at else goal for goal in varied.goals)
        self.problem = replace(varied, goals=tuple(goals))

    def physicals(self, purchases: Sequence[Purchase]) -> list[Physical]:
        """A stated tolerance comes first, then that of the item bought, then its catalog's."""
        physicals = []
        for name in self.names:
            stated, bought = self._stated.get(name), [p for p in purchases if p.part == name]
            is_pair = len(bought) == 2
            reciprocal = is_pair and (bought[0].joined == "series") == (self._kind(name) == "C")
            sizes = [1 / p.value if reciprocal else p.value for p in bought] if is_pair else [1]
            for index, size in enumerate(sizes):
                own = bought[index].tolerance if bought else None
                tolerance = stated.tolerance if stated else own or self._usual_tolerance(name)
                label = f"{name}[{index + 1}]" if is_pair else name
                is_normal = stated is not None and stated.spread == "normal"
                physicals.append(
                    Physical(label, name, tolerance, is_normal, size / sum(sizes), reciprocal)
                )
        return physicals

    def points(
        self, values: Mapping[str, Any], physicals: Sequence[Physical], errors: Floats
    ) -> Floats:
        """Values of `names`, for `errors` that have a last axis over the physicals and are in
        tolerances. `values` may be arrays that broadcast with the other axes."""
        factors: dict[str, Any] = {}
        for physical, error in zip(physicals, np.moveaxis(errors, -1, 0), strict=True):
            scale = 1 + physical.tolerance * error
            term = physical.share * (1 / scale if physical.reciprocal else scale)
            factors[physical.part] = factors.get(physical.part, 0) + term
        factors |= {p.part: 1 / factors[p.part] for p in physicals if p.reciprocal}
        found: dict[str, Any] = {}
        for name, part in self._circuit.parts.items():
            nominal = values[name] if name in values else evaluate(part.definition, found)
            found[name] = nominal * factors.get(name, 1)
        return np.stack(np.broadcast_arrays(*(found[name] for name in self.names)), axis=-1)

    def _kind(self, name: str) -> str:
        return self._circuit.parts[name].kind

    def _usual_tolerance(self, name: str) -> float:
        knob = self._knobs[name]
        return knob.usual_tolerance if name in knob.bought else 0

    def _knob(self, part: Part, is_chosen: bool) -> Knob:
        """Its range matters only for the choice of pivots."""
        if part.name in self._knobs and not is_chosen:
            axis = self._knobs[part.name].axis
        else:
            low, high = sorted([part.value / 2, part.value * 2])
            axis = Interval(low, high, log=low > 0)
        return Knob((part,), axis, None, PartSettings(), None)


def draw(physicals: Sequence[Physical], rng: np.random.Generator, count: int) -> Floats:
    """Random errors, in tolerances."""
    errors = rng.uniform(-1, 1, (count, len(physicals)))
    if normal := [column for column, physical in enumerate(physicals) if physical.is_normal]:
        errors[:, normal] = rng.normal(0, 1 / _SIGMAS, (count, len(normal)))
    return errors


def _denser(frequency_hz: Floats) -> Floats:
    low, high = frequency_hz[frequency_hz > 0][0], frequency_hz[-1]
    count = 2 + round(_POINTS_PER_DECADE * np.log10(high / low))
    return np.union1d(frequency_hz, np.geomspace(low, high, count)[1:-1])
