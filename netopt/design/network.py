"""A circuit whose knobs can turn: its transfer functions, as graphs and as numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from netopt.arrays import Complexes, Floats
from netopt.circuit import Circuit, Port
from netopt.design.knobs import Knob
from netopt.errors import InputError, listing
from netopt.search import Space
from netopt.symbolic import Factored, S, eliminate, formulate, laplace_variable, solve

_PROBES = 96
_NEARLY_ZERO = 1e-30


class Network:
    def __init__(self, circuit: Circuit, knobs: Sequence[Knob]) -> None:
        self.circuit = circuit
        self.knobs = knobs
        self.names = [knob.name for knob in knobs]
        self._space = space = Space([knob.axis for knob in knobs])
        low, high = space.to_points(np.array([space.whole.low, space.whole.high]))
        self._reaches_zero = bool(np.any((low <= 0) & (high >= 0)))

    def for_kernel(self, points: Floats) -> Floats:
        """The graphs divide by resistances, so a value of zero becomes nearly zero."""
        return np.where(points == 0, _NEARLY_ZERO, points) if self._reaches_zero else points

    def solve(self, port: Port, frequency_hz: Floats, values: Mapping[str, float]) -> Complexes:
        return solve(self.circuit, port, frequency_hz, values)

    def derive(self, port: Port, frequency_hz: Floats) -> Factored:
        """The transfer function in the knobs, with pivots that suit the whole search."""
        generator = np.random.default_rng(0)
        # Corners strain the pivots most, so a third of the values lie at an end of their range.
        units = generator.uniform(-0.25, 1.25, (_PROBES, len(self.knobs))).clip(0, 1)
        points = self.for_kernel(self._space.to_points(units))
        points *= generator.uniform(0.999, 1, points.shape)  # round values cancel by chance
        spread = np.linspace(0, len(frequency_hz) - 1, _PROBES).round().astype(int)
        probes = {S: laplace_variable(np.sort(frequency_hz)[spread])}

        variables = {part.name: knob.name for knob in self.knobs for part in knob.parts}
        equations = formulate(self.circuit, port, self.circuit.values(), variables)
        transfer = eliminate(equations, probes | dict(zip(self.names, points.T, strict=True)))
        if transfer.response.equals(0):
            raise InputError(
                f"{port.source.name} never reaches {port.label}: it is zero "
                f"whatever the values of {listing(self.names)}",
                hint="Look for a short, a balanced bridge or a gain of zero on the way.",
            )
        return transfer
