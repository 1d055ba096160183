"""Becker and Lago's coefficient-matching error: H(s) against a ratio of polynomials."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.circuit import Port
from netopt.design.goals.goal import Measure
from netopt.design.network import Network
from netopt.design.settings import GoalSettings, Rational
from netopt.errors import InputError
from netopt.kernel.graph import Node
from netopt.kernel.scoring import Term
from netopt.symbolic.expansion import TooLargeToExpand, expand


@dataclass(frozen=True)
class CoefficientGoal:
    """Each coefficient is one point, picked out by a column that is one there and else zero."""

    network: Network
    misses: list[tuple[Node, Node]]
    measure: Measure
    file: None = None

    def term(self) -> Term:
        graph = self.misses[0][0].graph
        data = {f"coefficient {i}": row for i, row in enumerate(np.eye(len(self.misses)))}
        residual = [
            sum((graph.input(n) * part for n, part in zip(data, parts, strict=True)), graph.zero)
            for parts in zip(*self.misses, strict=True)
        ]
        return Term(residual, graph.zero, data)

    def error(self, values: Mapping[str, float]) -> float:
        term = self.term()
        return self.measure.error(
            term.residual, {**self.network.circuit.values(values), **term.data}
        )


def match_coefficients(settings: GoalSettings, network: Network, port: Port) -> CoefficientGoal:
    if not isinstance(settings.match, Rational):
        hint = "Write match = { numerator = [...], denominator = [...] }, or give zeros and poles."
        raise InputError("coefficients can only be compared with polynomials", hint=hint)
    wanted = [side[::-1] for side in settings.match.polynomials()]  # lowest power first
    powers = np.flatnonzero(wanted[1])
    first, last = powers[0], powers[-1]
    corner = abs(wanted[1][first] / wanted[1][last]) ** (1 / max(last - first, 1))
    try:
        response = network.derive(port, corner / (2 * np.pi) * np.geomspace(0.1, 10, 9)).response
        actual = expand(response).coefficients()
    except TooLargeToExpand as error:
        raise InputError(error.cause, hint='Use compare = "db" or "complex".') from None
    for name, ours, theirs in zip(("numerator", "denominator"), actual, wanted, strict=True):
        if missing := [power for power in np.flatnonzero(theirs) if power not in ours]:
            cause = f"the circuit's {name} has no term in s^{missing[0]}, which the target has"
            raise InputError(cause, hint="Look at its form with `netopt transfer`.")

    top, bottom = (
        {power: node / actual[1][first] for power, node in side.items()} for side in actual
    )
    del bottom[first]  # one on both sides
    numerator, denominator = (side / wanted[1][first] for side in wanted)
    # An inverting stage realises a target as well as one that does not invert.
    lead = int(np.flatnonzero(numerator)[0])
    sign = (top[lead] * numerator[lead]).apply("<", 0).apply("if", -1, 1)
    misses = [_miss(node * sign, power, numerator, corner) for power, node in top.items()]
    misses += [_miss(node, power, denominator, corner) for power, node in bottom.items()]
    return CoefficientGoal(network, misses, Measure(settings.norm, settings.weight, "", 10))


def _miss(actual: Node, power: int, wanted: Floats, corner: Any) -> tuple[Node, Node]:
    """The complex logarithm of actual over wanted, so that all coefficients count alike.

    A term that the target lacks is measured against the target's largest at its corner frequency.
    """
    if power < len(wanted) and wanted[power]:
        ratio = actual / wanted[power]
        return ratio.apply("abs").apply("ln"), ratio.apply("<", 0) * math.pi
    largest = np.abs(wanted * corner ** np.arange(len(wanted))).max()
    return actual * (corner**power / largest), actual.graph.zero
