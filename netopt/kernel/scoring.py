"""Errors, residuals and derivatives of many designs, from a graph of one point's residual."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from netopt.arrays import Floats
from netopt.kernel.derivatives import gradient
from netopt.kernel.graph import Node, schedule
from netopt.kernel.machine import Runner, runner
from netopt.kernel.realise import realise

Norm = Literal["rms", "max"]

_PEAK, _EXPONENT = "the peak", "the exponent"  # further variables; no part can have these names


@dataclass(frozen=True)
class Term:
    residual: Sequence[Node]  # the real components of the miss at one point
    doubt: Node  # non-zero at a point where the graph is unreliable
    data: Mapping[str, Any]  # an array over the points for each input that is not a variable


class Scorer:
    """Scores designs, which are rows of values for `variables`. Code is compiled on first use."""

    def __init__(self, term: Term, variables: Sequence[str], norm: Norm) -> None:
        self._program = realise([*term.residual, term.doubt], variables, term.data)
        *self._residual, self._doubt = self._program.outputs
        self._graph = self._doubt.graph
        self._norm = norm
        self.points = len(self._program.table)
        #: About how much arithmetic one design takes.
        self.operations = self.points * len(schedule(self._program.outputs))

    def errors(self, designs: Floats, bar: float = math.inf, jobs: int = 1) -> Floats:
        """Each design's error: NaN if in doubt, and infinite if it overflows or passes `bar`.

        A design is abandoned as soon as it passes the bar, which most do at their first point.
        """
        count = self.points if self._norm == "rms" else 1
        squares, doubts = self._errors(designs, count * bar * bar, jobs).T
        errors = np.full(len(designs), np.inf)
        kept = np.flatnonzero(squares <= count * bar * bar)
        errors[kept] = np.sqrt(squares[kept] / count)
        if self._doubt is not self._graph.zero:
            errors[doubts != 0] = np.nan
        return errors

    def residuals(self, designs: Floats) -> Floats:
        """(designs, points, components)"""
        return self._residuals(designs)

    def linearise(self, designs: Floats) -> tuple[Floats, Floats]:
        """The residuals, and their derivatives as (designs, points, components, variables)."""
        values = self._derivatives(designs)
        values = values.reshape(*values.shape[:2], len(self._residual), -1)
        return values[..., 0], values[..., 1:]

    def quadratic(self, designs: Floats, sharpness: float) -> tuple[Floats, Floats, Floats]:
        """The squared error, with half its gradient and half its Gauss-Newton Hessian.

        The Chebyshev norm has corners, so the mean of the misses to the power of `sharpness`
        stands in for it: 2 is the rms, and high powers approach the largest miss.
        """
        if self._norm == "max":
            peaks = np.maximum(self.errors(designs) ** 2, np.finfo(float).tiny)
            designs = np.column_stack([designs, peaks, np.full(len(peaks), sharpness / 2 - 1)])
        sums = self._normal_equations(designs)
        count = len(self._program.variables)
        cost, slope, curvature = sums[:, 0], sums[:, 1 : 1 + count], sums[:, self._square]
        if self._norm == "rms":
            return cost, slope, curvature
        with np.errstate(all="ignore"):
            total = np.maximum(cost, np.finfo(float).tiny)[:, None]
            cost = peaks * (cost / peaks) ** (2 / sharpness)
            slope, curvature = slope / total, curvature / total[..., None]
            spread = slope[:, :, None] * slope[:, None]
            curvature = (sharpness - 1) * curvature - (sharpness - 2) * spread
            return cost, cost[:, None] * slope, cost[:, None, None] * curvature

    @cached_property
    def _errors(self) -> Runner:
        # Points far apart come first, so that a bad design shows itself soon.
        places = np.arange(self.points)[::-1]
        order = np.argsort(sum((places >> bit & 1) / 2**bit for bit in range(32)))
        outputs = self._dot(self._residual, self._residual), self._doubt
        program = replace(self._program, outputs=outputs, table=self._program.table[order])
        return runner(program, ["+" if self._norm == "rms" else "max", "+"])

    @cached_property
    def _residuals(self) -> Runner:
        return runner(replace(self._program, outputs=tuple(self._residual)), None)

    @cached_property
    def _rows(self) -> list[list[Node]]:
        """Each component of the residual, followed by its derivatives."""
        return [[part, *gradient(part, self._program.variables)] for part in self._residual]

    @cached_property
    def _derivatives(self) -> Runner:
        outputs = tuple(node for row in self._rows for node in row)
        return runner(replace(self._program, outputs=outputs), None)

    @cached_property
    def _normal_equations(self) -> Runner:
        """The upper triangle of [r J]' W [r J], with a weight for each point."""
        weight, variables = self._graph.constant(1 / self.points), self._program.variables
        if self._norm == "max":
            share = self._dot(self._residual, self._residual) / self._graph.input(_PEAK)
            weight *= share.apply("pow", self._graph.input(_EXPONENT))
            variables = (*variables, _PEAK, _EXPONENT)
        columns = list(zip(*self._rows, strict=True))
        outputs = tuple(
            self._dot([weight * node for node in column], other)
            for index, column in enumerate(columns)
            for other in columns[index:]
        )
        program = replace(self._program, outputs=outputs, variables=variables)
        return runner(program, ["+"] * len(outputs))

    @cached_property
    def _square(self) -> Any:
        """Where each entry of J' W J stands in that triangle."""
        size = 1 + len(self._program.variables)
        places = np.zeros((size, size), dtype=np.intp)
        places[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
        return np.maximum(places, places.T)[1:, 1:]

    def _dot(self, first: Sequence[Node], second: Sequence[Node]) -> Node:
        return sum((a * b for a, b in zip(first, second, strict=True)), self._graph.zero)
