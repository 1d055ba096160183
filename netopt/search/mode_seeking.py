"""Becker and Lago's mode seeking: sample, keep the best, cluster, box each cluster, repeat."""

import math
from dataclasses import dataclass

import numpy as np

from netopt.errors import InputError
from netopt.search.clustering import cluster
from netopt.search.modes import settle
from netopt.search.protocol import Batches, Context, Scored, require_count
from netopt.search.space import Box, Space

# The paper's trials for its amplifier: in the whole space, then in each box.
PAPER_TRIALS = (2500, 500)
FEWEST_TRIALS = 20
# A box narrower than this on every continuous axis has converged.
NARROWEST = 1e-7


@dataclass(frozen=True, eq=False)
class Cluster:
    """Good points that lie together, best first, and the box in which to look for better."""

    members: Scored
    box: Box
    finished: bool = False

    @property
    def error(self) -> float:
        return float(self.members.errors[0])


@dataclass(frozen=True)
class ModeSeeking:
    """Search ever smaller boxes around the clusters of the best points.

    `trials` and `keep` give, for each step, the points tried in a box and the points clustered; the
    last entry serves all later steps. By default the trials are the paper's, or fewer to suit the
    budget. Each of up to `depth` steps searches at most `branches` boxes, and each side of a box
    stands off from its cluster by `enlargement` times the cluster's width.
    """

    trials: tuple[int, ...] | None = None
    keep: tuple[int, ...] = (40, 15)
    branches: int = 8
    depth: int = 10
    enlargement: float = 0.25

    def __post_init__(self) -> None:
        trials = PAPER_TRIALS if self.trials is None else self.trials
        for name, counts in ("trials", trials), ("keep", self.keep):
            if not isinstance(counts, tuple | list) or not counts:
                raise InputError(
                    f"{name} cannot be {counts!r}",
                    hint="Give a count for each step, as in trials=(2000, 100), keep=(25, 5).",
                )
            for count in counts:
                require_count(name, count)
        require_count("branches", self.branches)
        require_count("depth", self.depth)
        if not 0 <= self.enlargement < math.inf:
            raise InputError(f"enlargement cannot be {self.enlargement}", hint="Give 0 or more.")

    def run(self, context: Context) -> Batches[None]:
        context.expected = self._cost(self.trials or PAPER_TRIALS)
        yield from self.seek(context, context.allowance, context.starts)
        yield from settle(context, context.leads)

    def seek(self, context: Context, allowance: float, known: Scored) -> Batches[list[Cluster]]:
        """The clusters at the ends of the search tree, found in about `allowance` evaluations."""
        share = min(1, allowance / self._cost(PAPER_TRIALS))
        trials = self.trials or tuple(max(FEWEST_TRIALS, int(n * share)) for n in PAPER_TRIALS)
        clusters = [Cluster(known, context.space.whole)]
        for step in range(self.depth):
            families = []
            for parent in clusters:
                family = yield from self.split(
                    context, parent, _at(trials, step), _at(self.keep, step)
                )
                families.append(family)
            clusters = self._choose(families)
            context.leads = context.nothing.join(*(each.members[:1] for each in clusters))
        return clusters

    def split(
        self, context: Context, parent: Cluster, trials: int, keep: int
    ) -> Batches[list[Cluster]]:
        """One step in one box: the clusters of its best points, best first."""
        if parent.finished:
            return [parent]
        space = context.space
        known = parent.members.join(context.best()[:1]) if space.constrained else parent.members
        units = space.sample(context.rng, trials, parent.box, known.units)
        pool = parent.members.join((yield from context.score(np.unique(units, axis=0))))
        pool = pool[np.unique(pool.units, axis=0, return_index=True)[1]].ranked()
        # Keeping most of a small pool would never shrink the box.
        kept = pool[: min(keep, math.ceil(len(pool) / 4))]
        kept = kept[: max(1, np.count_nonzero(kept.errors < np.inf))]

        stalled = len(parent.members) > 0 and kept.errors[0] >= parent.error
        exhausted = stalled and _is_small(space, parent.box, trials)
        # The trials were this far apart, so a minimum may lie as far outside its cluster.
        spacing = parent.box.width / max(trials ** (1 / space.dimensions), 4)
        children: list[Cluster] = []
        for rows in cluster(kept.units):
            low, high = kept.units[rows].min(axis=0), kept.units[rows].max(axis=0)
            margin = np.maximum(self.enlargement * (high - low), np.maximum(spacing, space.cell))
            box = space.box(low - margin, high + margin)
            children.append(Cluster(kept[rows], box, finished=exhausted and not children))
        return children

    def _choose(self, families: list[list[Cluster]]) -> list[Cluster]:
        """The clusters to search next, best first.

        Each box's best comes before any box's second best, so that the pieces of one mode cannot
        crowd out another. A cluster is dropped when a chosen box covers all of it.
        """
        ranked = [(rank, each) for family in families for rank, each in enumerate(family)]
        chosen: list[Cluster] = []
        for _, each in sorted(ranked, key=lambda entry: (entry[0], entry[1].error)):
            rivals = (rival for rival in chosen if rival.error <= each.error)
            if not any(rival.box.holds(each.members.units).all() for rival in rivals):
                chosen.append(each)
        return sorted(chosen[: self.branches], key=lambda each: each.error)

    def _cost(self, trials: tuple[int, ...]) -> int:
        return trials[0] + self.branches * sum(_at(trials, step) for step in range(1, self.depth))


def _at(schedule: tuple[int, ...], step: int) -> int:
    return schedule[min(step, len(schedule) - 1)]


def _is_small(space: Space, box: Box, trials: int) -> bool:
    """Whether so many trials leave little of a box unseen."""
    cells = box.width / np.maximum(space.cell, NARROWEST)
    return math.prod(np.maximum(cells, 1).tolist()) <= trials / 3
