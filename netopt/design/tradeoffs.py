"""The front of error against price, part count or the number of distinct values."""

import itertools
import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netopt.design.job import Job
from netopt.design.parts.knobs import Knob
from netopt.design.parts.offers import Offers
from netopt.design.problem import Problem
from netopt.design.results.record import Record
from netopt.design.results.result import Design, as_json
from netopt.design.results.tables import error_label, format_error
from netopt.design.results.verdict import judge
from netopt.design.study import Study, as_study
from netopt.display import Block, Note, Table, to_html
from netopt.errors import InputError, listing, suggest, warn
from netopt.quantity import format_quantity
from netopt.search import Choice

FORMAT = 1
COST_NAMES = {"price": "price", "parts": "parts", "values": "distinct values"}
_MOST_WEIGHINGS = 9
_TIES_TRIED = 3
_DESIGNS = 30  # kept from each search
_BUDGET_PER_KNOB = 15_000


def _distinct_values(design: Design, problem: Problem) -> float:
    return len({(problem.circuit.parts[p.part].kind, p.value) for p in design.parts})


_COSTS: Mapping[str, Callable[[Design, Problem], float]] = {
    "price": lambda design, _: round(sum(purchase.price or 0 for purchase in design.parts), 10),
    "parts": lambda design, _: len(design.parts),
    "values": _distinct_values,
}


@dataclass(frozen=True)
class Front:
    """The best design found at each cost, cheapest first. Each costs more and errs less."""

    against: str
    costs: list[float]
    designs: list[Design]
    record: Record = field(repr=False)
    _problem: Problem = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The document that `tradeoff --json` prints."""
        points = [{"cost": c, **as_json(d)} for c, d in zip(self.costs, self.designs, strict=True)]
        return {
            "format": FORMAT,
            "against": self.against,
            "designs": points,
            "record": as_json(self.record),
        }

    def _summary(self) -> Iterator[Block]:
        names = [part.name for knob in self._problem.knobs for part in knob.parts]
        rows = [
            [f"{cost:.4g}", format_error(d.error), *(format_quantity(d.values[n]) for n in names)]
            for cost, d in zip(self.costs, self.designs, strict=True)
        ]
        yield Table([COST_NAMES[self.against], error_label(self._problem), *names], rows)
        if not self.designs[0].meets_limits:
            yield Note("None of these meets every limit.", "bad")

    def _repr_html_(self) -> str:
        return to_html(self._summary())


def tradeoff(
    study: Study | str | os.PathLike[str],
    against: str,
    *,
    seed: int = 0,
    jobs: int | None = None,
) -> Front:
    """What each step in "price", "parts" or distinct "values" buys, over the parts that may change.
    Designs that miss a limit appear only if none meets them all. Ctrl-C gives the front so far."""
    if against not in _COSTS:
        raise InputError(
            f"there is no trade-off against '{against}'", hint=suggest(against, _COSTS)
        )
    problem = replace(Problem.build(as_study(study)._source, against == "price"), part_weight=0)
    found: list[Design] = []

    def search(posed: Problem) -> list[Design]:
        job = Job(posed, jobs)
        budget = None if job.objective.costly else _BUDGET_PER_KNOB * len(posed.knobs)
        result = job.run("auto", seed, None, budget, _DESIGNS, None)
        found.extend(result.designs)
        if result.interrupted:
            raise KeyboardInterrupt
        return result.designs

    def cost(design: Design) -> float:
        return _COSTS[against](design, problem)

    _require_choice(problem, against)
    try:
        if against == "values":
            _by_tying(problem, search)
            twins = ((d, judge(problem, values, [])) for d in found for values in d.equivalents[:8])
            found += [twin for design, twin in twins if cost(twin) < cost(design)]
        else:
            _by_weighing(problem, against, search, cost)
    except KeyboardInterrupt:
        if not found:
            raise
        warn("the trade-off was interrupted, so its front is of the designs found until then")
    found = [design for design in found if not design.unstable] or found
    found = [design for design in found if design.meets_limits] or found
    front: list[Design] = []
    for design in sorted(found, key=lambda design: (cost(design), design.error)):
        if not front or design.error < front[-1].error * (1 - 1e-6):
            front.append(design)
    return Front(against, list(map(cost, front)), front, Record.of(problem, seed=seed), problem)


def _require_choice(problem: Problem, against: str) -> None:
    where = problem.source.locate(["parts"])
    if against == "parts" and all(knob.settings.combine == 1 for knob in problem.knobs):
        raise InputError("every design has as many parts", where, "Allow pairs with combine = 2.")
    unpriced = [k.name for k in problem.knobs if not k.offers or np.isnan(k.offers.prices).any()]
    if against == "price" and unpriced:
        hint = "Use a stock list with a price in every row."
        raise InputError(f"some values of {listing(unpriced)} have no price", where, hint)


def _by_weighing(
    problem: Problem,
    against: str,
    search: Callable[[Problem], list[Design]],
    cost: Callable[[Design], float],
) -> None:
    """Charge for cost at the slope of the chord between two designs, to find any below it."""

    def weighed(weight: float) -> Design:
        charged = (
            replace(problem, price_weight=weight)
            if against == "price"
            else replace(problem, part_weight=weight)
        )
        return search(charged)[0]

    best = weighed(0)
    chords = [(weighed(1e3 * max(best.error, 1) / (cost(best) or 1)), best)]
    for _ in range(_MOST_WEIGHINGS):
        chords = [(a, b) for a, b in chords if cost(a) < cost(b) and a.error > b.error]
        if not chords:
            break
        (cheap, good), *chords = chords
        between = weighed((cheap.error - good.error) / (cost(good) - cost(cheap)))
        if cost(cheap) < cost(between) < cost(good):
            chords += [(cheap, between), (between, good)]


def _by_tying(problem: Problem, search: Callable[[Problem], list[Design]]) -> None:
    """Tie two knobs of one kind at a time: of those nearest in value, the two that do best."""
    designs = search(problem)
    while True:
        values = designs[0].values
        pairs = [
            (_distance(values[a.name], values[b.name]), tied)
            for a, b in itertools.combinations(problem.knobs, 2)
            if (tied := _tie(a, b))
        ]
        trials = []
        for _, tied in sorted(pairs, key=lambda pair: pair[0])[:_TIES_TRIED]:
            knobs = [tied, *(knob for knob in problem.knobs if knob.parts[0] not in tied.parts)]
            posed = replace(Problem.pose(problem.source, problem.circuit, knobs), part_weight=0)
            with suppress(InputError):  # the tie may break a constraint
                trials.append((posed, search(posed)))
        if not trials:
            return
        problem, designs = min(trials, key=lambda t: (not t[1][0].meets_limits, t[1][0].error))


def _distance(a: float, b: float) -> float:
    return abs(math.log(abs(a / b))) if a and b else math.inf


def _tie(a: Knob, b: Knob) -> Knob | None:
    """One knob for both, with the single items that they share."""
    kind = a.parts[0].kind
    if kind != b.parts[0].kind or a.offers is None or b.offers is None:
        return None
    theirs = {item.value for item in b.offers.items}
    if not (items := [item for item in a.offers.items if item.value in theirs]):
        return None
    offers = Offers.singly(items, kind)
    return replace(
        a,
        parts=a.parts + b.parts,
        axis=Choice(offers.values.tolist()),
        offers=offers,
        followers=a.followers + b.followers,
    )
