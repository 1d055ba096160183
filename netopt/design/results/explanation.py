"""What matters in the best design, and what does not."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netopt.arrays import Booleans, Floats
from netopt.design.problem import Problem
from netopt.design.results.equivalents import Symmetries, flat_directions, linked, reduced_rows
from netopt.design.results.uncertainty import standard_errors
from netopt.design.scoring.objective import Objective
from netopt.errors import listing
from netopt.kernel.scoring import norm_of
from netopt.search.guided import Chart

_NEGLIGIBLE = 1e-3  # a part has no effect if all its range moves the response by this of the error
_SWEEP = 9
_SAME = 1.02
_ENDS = ("lowest", "highest")


@dataclass(frozen=True)
class Explanation:
    continuous_error: float  # the least error found when every value in each range is allowed
    products: list[dict[str, float]]  # for each set of parts that scale: what matters, by name
    trade_offs: list[list[str]]  # other sets of parts that can make up for each other exactly
    no_effect: list[str]
    at_limit: dict[str, str]  # "lowest" or "highest", for a part at an end of its range
    standard_errors: dict[str, float | None]  # of continuous parts fitted to data
    inseparable: list[list[str]]  # sets of those whose values the data cannot tell apart

    def _sentences(self, error: float | None) -> Iterator[str]:
        """Given the error that the search minimised, they tell whether finer values would help."""
        for products in self.products:
            terms = listing(f"{name} = {value:.4g}" for name, value in products.items())
            yield f"Only {terms} {'matters' if len(products) == 1 else 'matter'}, not each value."
        for names in self.inseparable:
            yield f"The data cannot separate {listing(names)}."
        for names in (each for each in self.trade_offs if each not in self.inseparable):
            yield f"{listing(names)} can make up for each other, so other values fit as well."
        if self.no_effect:
            verb = "has" if len(self.no_effect) == 1 else "have"
            yield f"{listing(self.no_effect)} {verb} no effect."
        for name, end in self.at_limit.items():
            yield f"{name} has the {end} value that it may take; a wider choice may do better."
        if error is None or error < 1e-9 or self.standard_errors:
            return
        if error > _SAME * self.continuous_error:
            tiny = self.continuous_error < _NEGLIGIBLE * error
            least = "about 0" if tiny else f"{self.continuous_error:.3g}"
            gain = "help" if error > 2 * self.continuous_error else "gain little"
            yield f"Continuous values reach an error of {least}, so finer series would {gain}."
        else:
            yield "Finer values would not help: a better fit needs wider ranges or another circuit."


def explain(
    problem: Problem,
    objective: Objective,
    chart: Chart,
    symmetries: Symmetries,
    best: Floats,
    continuous_error: float,
) -> Explanation:
    names, idle = problem.network.names, _idle(objective, chart, best)
    scalings = symmetries.scalings[np.count_nonzero(symmetries.scalings, axis=1) > 1]
    slopes = objective.jacobian(best[None])[0] * chart.stretch(best)
    # What is flat at this design, beyond what is flat at every design.
    scale = np.abs(np.nan_to_num(slopes)).max() or 1
    flat = flat_directions(np.vstack([slopes / scale, scalings, np.eye(len(best))[idle]]))
    trade_offs = linked(flat.T @ flat)
    traded = {axis for axes in trade_offs for axis in axes}
    products = [
        _products(scalings[:, axes], [names[axis] for axis in axes], best[axes])
        for axes in linked(scalings)
        if traded.isdisjoint(axes)  # else even these products could change
    ]

    place = chart.to_coordinates(best)
    ends = np.select([place <= chart.low + 1e-9, place >= chart.high - 1e-9], _ENDS, "")
    ends[idle | (chart.high == chart.low)] = ""
    return Explanation(
        continuous_error,
        [each for each in products if each],
        [[names[axis] for axis in axes] for axes in trade_offs],
        list(itertools.compress(names, idle)),
        {name: str(end) for name, end in zip(names, ends, strict=True) if end},
        *standard_errors(objective, chart, problem.goals, names, best),
    )


def influences(problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
    """How far a change of 1% in each knob moves the matches' misses, or else the limits', as a
    weighted root mean square in the unit of the error."""
    goals = problem.matches or problem.goals
    here, found = problem.misses(values), {}
    for knob in problem.knobs:
        there = problem.misses({**values, **{p.name: 1.01 * values[p.name] for p in knob.parts}})
        if here and there:
            with np.errstate(all="ignore"):
                moves = [
                    g.weight
                    * norm_of(np.nan_to_num(g.adjusted(there[g]) - g.adjusted(here[g])), "rms")
                    * (goals[0].step / g.step if g.is_limit else 1)
                    for g in goals
                ]
            found[knob.name] = math.hypot(*moves)
    return found


def _idle(objective: Objective, chart: Chart, best: Floats) -> Booleans:
    """Which axes can cross their whole range unnoticed."""
    count = len(best)
    sweeps = np.tile(best, (count, _SWEEP, 1))
    sweeps[chart.axes, :, chart.axes] = chart.to_points(
        np.linspace(chart.low, chart.high, _SWEEP)
    ).T
    here = objective.residuals(best[None])
    moves = np.linalg.norm(objective.residuals(sweeps.reshape(-1, count)) - here, axis=1)
    floor = _NEGLIGIBLE * objective.errors(best[None])[0] + objective.rounding
    return (moves.reshape(count, _SWEEP).max(axis=1) <= floor) & (chart.high > chart.low)


def _products(scalings: Floats, names: Sequence[str], values: Floats) -> dict[str, float]:
    """The products of powers of the values that no scaling changes."""
    products = {}
    for exponents in reduced_rows(flat_directions(scalings)):
        # Resistors lead, as in Rg*Ci.
        terms = sorted(zip(names, exponents, strict=True), key=lambda t: t[0][0] not in "Rr")
        above = "*".join(_power(name, power) for name, power in terms if power > 0)
        below = "".join(f"/{_power(name, -power)}" for name, power in terms if power < 0)
        with np.errstate(all="ignore"):
            value = float(np.prod(values**exponents))
        if not math.isfinite(value):
            return {}
        products[above + below] = value
    return products


def _power(name: str, power: float) -> str:
    return name if power == 1 else f"{name}^{power:g}"
