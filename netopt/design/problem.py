"""A study with its files read and its names resolved."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from netopt.arrays import Floats
from netopt.circuit import Circuit, find_probe
from netopt.design.constraints import Constraints
from netopt.design.goals import Goal, build_goals
from netopt.design.knobs import Knob, find_knobs
from netopt.design.losses import with_losses
from netopt.design.netlists import load_circuit
from netopt.design.network import Network, read
from netopt.design.scrutiny import scrutinise
from netopt.design.study import Source
from netopt.errors import InputError
from netopt.search import Space

_EXTRA_PART_COST = 1e-3  # steps of error: enough that a pair which gains nothing is not chosen


@dataclass(frozen=True)
class Problem:
    source: Source
    circuit: Circuit
    knobs: tuple[Knob, ...]
    network: Network
    goals: tuple[Goal, ...]
    constraints: Constraints

    @classmethod
    def build(cls, source: Source) -> "Problem":
        settings = source.settings
        with source.blame("netlist"):
            circuit = load_circuit(settings.netlist, source.folder)
        with source.blame("output"):
            if not settings.output.lower().startswith("z"):
                find_probe(circuit, settings.output)
        knobs = find_knobs(source, circuit)
        with source.blame("parts"):
            circuit = with_losses(circuit, knobs)
        network = Network(circuit, knobs)
        goals = []
        for index, goal in enumerate(settings.goals):
            with source.blame("goals", index):
                output, input = goal.output or settings.output, goal.input or settings.input
                goals += build_goals(goal, network, output, input, source.folder)
        constraints = Constraints(source, circuit, knobs)
        return cls(source, circuit, knobs, network, tuple(goals), constraints)

    @cached_property
    def space(self) -> Space:
        violation = self.constraints.violation if self.source.settings.constraints else None
        return Space([knob.axis for knob in self.knobs], violation=violation)

    @property
    def files(self) -> list[Path]:
        """All the user's files that the problem was read from."""
        others = [
            self.source.path,
            *(k.file for k in self.knobs),
            *(f for g in self.goals for f in g.files),
        ]
        return [*self.circuit.files, *filter(None, others)]

    def misses(self, values: Mapping[str, float]) -> dict[Goal, Floats] | None:
        """Each goal's misses for one design, without the kernel. None if it has no solution."""
        try:
            readings = read(self.circuit, [goal.reading for goal in self.goals], values)
        except InputError:
            return None
        return {goal: goal.misses(r) for goal, r in zip(self.goals, readings, strict=True)}

    def scrutinised(self, values: Mapping[str, float]) -> dict[Goal, Floats] | None:
        """As `misses`, with each mask replaced by itself at the worst frequency of its band."""
        if (misses := self.misses(values)) is None:
            return None
        try:
            return dict(
                scrutinise(self.circuit, g, values) if g.at else (g, m) for g, m in misses.items()
            )
        except InputError:
            return None

    def charges(self, step: float) -> dict[int, Floats]:
        """For each knob that has any, what each of its values adds to the score."""
        cost = self.source.settings.extra_part_cost
        cost = _EXTRA_PART_COST * step if cost is None else cost
        offered = [(axis, knob, knob.offers) for axis, knob in enumerate(self.knobs) if knob.offers]
        charges = {
            axis: cost * len(knob.parts) * offers.extra_parts for axis, knob, offers in offered
        }
        return {axis: each for axis, each in charges.items() if each.any()}
