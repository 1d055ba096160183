"""Errors, residuals and derivatives of many designs, from a graph of one point's residual."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from netopt.arrays import Floats
from netopt.kernel.derivatives import gradient
from netopt.kernel.graph import Node, schedule
from netopt.kernel.machine import Reductions, Runner, runner
from netopt.kernel.realise import realise

Norm = Literal["rms", "max"]


class Scorer:
    """Scores designs, which are rows of values for `variables`. Code is compiled on first use.

    `residual` holds the real components of the miss at one point, and `data` an array over the
    points for each other input. `doubt` is non-zero at a point where the graph is unreliable.
    """

    def __init__(
        self,
        residual: Sequence[Node],
        doubt: Node,
        variables: Sequence[str],
        data: Mapping[str, Any],
        norm: Norm,
        jobs: int = 1,
    ) -> None:
        self._program = realise([*residual, doubt], variables, data)
        *self._residual, self._doubt = self._program.outputs
        self._norm = norm
        self._jobs = jobs
        self._points = len(self._program.table)

    @cached_property
    def operations(self) -> int:
        """About how much arithmetic one design takes."""
        return self._points * len(schedule(self._program.outputs))

    def errors(self, designs: Floats) -> Floats:
        """Each design's error: infinite where it overflows, NaN where it is in doubt."""
        squares, doubts = self._errors(designs).T
        errors = np.sqrt(squares / self._points if self._norm == "rms" else squares)
        errors[np.isnan(errors)] = np.inf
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

    @cached_property
    def _errors(self) -> Runner:
        square = sum((part * part for part in self._residual), self._doubt.graph.zero)
        return self._runner([square, self._doubt], ["+" if self._norm == "rms" else "max", "+"])

    @cached_property
    def _residuals(self) -> Runner:
        return self._runner(self._residual)

    @cached_property
    def _derivatives(self) -> Runner:
        variables = self._program.variables
        return self._runner([n for r in self._residual for n in (r, *gradient(r, variables))])

    def _runner(self, outputs: Sequence[Node], reductions: Reductions = None) -> Runner:
        return runner(replace(self._program, outputs=tuple(outputs)), reductions, self._jobs)
