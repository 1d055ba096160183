"""How a jitter climber's work grows with its knobs, and which of the 1960 climbers is best.

python benchmarks/climbers.py
"""

import math

import numpy as np

from netopt import Choice, Interval, Search

KNOBS = (10, 30, 100, 300, 1000)
GROWTH_SEEDS = 3
SEEDS = 100
BUDGET = 1000
# Finely stepped knobs: a thousand Intervals take far longer to convert than to score.
DIAL = Choice(np.linspace(-1, 1, 2001))

HILLS = {
    "bowl, 2 knobs": (2, lambda offset: offset @ offset),
    "diagonal valley, 2 knobs": (
        2,
        lambda offset: offset.sum() ** 2 + 25 * np.diff(offset)[0] ** 2,
    ),
    "bowl, 10 knobs": (10, lambda offset: offset @ offset),
}


def evaluations(method, axis, knobs, hill, share, budget, seed):
    """How many it takes to cut the score to `share` of its first value. Infinite if too many."""
    optimum, start = np.random.default_rng([seed, knobs]).uniform(-0.8, 0.8, (2, knobs))
    search = Search([axis] * knobs, method, x0=start, budget=budget, seed=seed)
    goal, spent = share * hill(start - optimum), 0
    while not search.done:
        error = hill(search.ask()[0] - optimum)
        spent += 1
        if error <= goal:
            return spent
        search.tell([error])
    return math.inf


def growth(method, sizes=KNOBS, seeds=GROWTH_SEEDS):
    """The median count for each size, and the exponent of the power law that fits them."""
    counts = [
        np.median(
            [evaluations(method, DIAL, n, np.linalg.norm, 0.1, 200 * n, s) for s in range(seeds)]
        )
        for n in sizes
    ]
    return counts, np.polyfit(np.log(sizes), np.log(counts), 1)[0]


def comparison(method, knobs, hill, seeds=SEEDS):
    """The quartiles of the count."""
    counts = [
        evaluations(method, Interval(-1, 1), knobs, hill, 1e-3, BUDGET, s) for s in range(seeds)
    ]
    return np.quantile(counts, [0.25, 0.5, 0.75], method="nearest")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    row("Knobs", *(f"{n:,}" for n in KNOBS), "Exponent")
    row(*["---"] * (len(KNOBS) + 2))
    for method in ("jitter-1", "jitter-2", "jitter-3"):
        counts, exponent = growth(method)
        row(f"`{method}`", *(f"{count:,.0f}" for count in counts), f"{exponent:.2f}")
    print()
    row("Method", *HILLS)
    row(*["---"] * (len(HILLS) + 1))
    for method in ("random-step", "history", "plane-model"):
        quartiles = (comparison(method, *hill) for hill in HILLS.values())
        row(
            f"`{method}`", *(f"{mid:.0f} ({low:.0f} to {high:.0f})" for low, mid, high in quartiles)
        )


if __name__ == "__main__":
    main()
