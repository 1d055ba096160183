"""The three examples of Becker and Lago, "A Global Optimization Algorithm", at their budgets.

The amplifier's frequencies, target gains and ranges are lost with the paper's figures. They are
reconstructed from its optimum, and cover the corners at 10, 100 and 1,100 rad/s.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np

import netopt
from netopt import Choice, ModeSeeking

RADIANS_PER_SECOND = np.geomspace(1, 1e4, 12)
# The paper's examples mention no enlargement and no gradient finish.
as_published = partial(ModeSeeking, enlargement=0, gradient_finish=False)


@dataclass(frozen=True)
class Example:
    """A problem, the paper's settings and result, and how many minima make a success."""

    title: str
    published: str
    error: Callable[[np.ndarray], np.ndarray]
    axes: list[Choice]
    method: ModeSeeking
    budget: int
    least_error: float = 0
    minima: int = 1
    feasible: Callable[[np.ndarray], np.ndarray] | None = None


def one_digit(exponent: int, count: int) -> list[float]:
    """1, 2, ... 9, 10, 20, ... times a power of ten."""
    return [float(f"{1 + step % 9}e{exponent + step // 9}") for step in range(count)]


def four_minima(points: np.ndarray) -> np.ndarray:
    return ((abs(points) - 5) ** 2).sum(axis=1)


def beale(points: np.ndarray) -> np.ndarray:
    x, y, z = points.T
    return 9 - 8 * x - 6 * y - 4 * z + 2 * x * x + 2 * y * y + z * z + 2 * x * y + 2 * x * z


def gain(points: np.ndarray) -> np.ndarray:
    """Of the common-source stage, for rows of Rg, Ci, Rs and Cs."""
    s, gfs, load = 1j * RADIANS_PER_SECOND, 1e-3, 100e3
    rg, ci, rs, cs = points.T[:, :, None]
    gate = s * rg * ci / (1 + s * rg * ci)
    return abs(gate * gfs * load * (1 + s * rs * cs) / (1 + gfs * rs + s * rs * cs))


TARGET_GAIN = gain(np.array([[10e6, 10e-9, 10e3, 1e-6]]))


def amplifier(points: np.ndarray) -> np.ndarray:
    return ((gain(points) - TARGET_GAIN) ** 2).sum(axis=1)


# The third step searches only the second's best cluster.
AMPLIFIER_STEPS = as_published(trials=(2500, 500), keep=(25, 15), branches=(2, 1, 8), depth=3)

EXAMPLES = [
    Example(
        "1: all four minima",
        "all four of (±5, ±5)",
        four_minima,
        [Choice(np.outer([-1, 1], one_digit(0, 63)).flat)] * 2,
        as_published(trials=(2000, 100), keep=(25, 5), branches=4, depth=2),
        budget=2400,
        minima=4,
    ),
    Example(
        "2: Beale's quadratic",
        "0.1112 at (1.34, 0.78, 0.44)",
        beale,
        [Choice(np.arange(1, count + 1) / 100) for count in (299, 299, 149)],
        as_published(trials=(2000, 1000, 500), keep=(10, 5), branches=1, depth=3),
        budget=3500,
        least_error=0.1112,
        feasible=lambda points: points @ [1, 1, 2] <= 3 + 1e-9,
    ),
    Example(
        "3: amplifier, 810,000 points",
        "Rs = 10k, Cs = 1µ, Rg·Ci = 0.1 s",
        amplifier,
        [Choice(one_digit(exponent, 30)) for exponent in (5, -10, 2, -8)],
        AMPLIFIER_STEPS,
        budget=4000,
    ),
    Example(
        "3: amplifier, 6,250,000 points",
        "the same",
        amplifier,
        [Choice(one_digit(exponent, 50)) for exponent in (3, -11, 1, -9)],
        AMPLIFIER_STEPS,
        budget=4000,
    ),
]


def attempt(
    example: Example, method: ModeSeeking | str, budget: int | None, seed: int
) -> tuple[bool, int]:
    """Whether a run scored enough exact minima, and how many evaluations it made."""
    minima = set()

    def watched(points: np.ndarray) -> np.ndarray:
        errors = example.error(points)
        minima.update(map(tuple, points[errors < example.least_error + 1e-9]))
        return errors

    found = netopt.minimize(
        watched,
        example.axes,
        method=method,
        budget=budget,
        seed=seed,
        vectorized=True,
        feasible=example.feasible,
    )
    return len(minima) >= example.minima, found.evaluations


def row(example: Example, seeds: int) -> list[str]:
    cells = [example.title, example.published, f"{example.budget:,}"]
    rivals = example.method, "random", "stratified", "auto"
    for method, budget in [*((rival, example.budget) for rival in rivals), ("auto", None)]:
        runs = [attempt(example, method, budget, seed) for seed in range(seeds)]
        cells.append(str(sum(solved for solved, _ in runs)))
    cells[-1] += f" ({median(evaluations for _, evaluations in runs):,.0f})"
    return cells


def report(seeds: int = 100) -> str:
    """The published figures beside ours, in Markdown."""
    heads = ["Example", "Published, one run", "Budget", "Mode seeking", "Simple", "Stratified"]
    heads += ["`auto`", "`auto`, no budget (median evaluations)"]
    table = [heads, ["---"] * len(heads), *(row(example, seeds) for example in EXAMPLES)]
    needed = ModeSeeking.trials_needed
    return "\n".join(
        [
            f"Runs out of {seeds} that scored the exact minimum. Mode seeking has the paper's",
            "trials, retained points and steps, with no enlargement or gradient finish.",
            "The amplifier's target and ranges are reconstructed from the published optimum.",
            "",
            *(f"| {' | '.join(cells)} |" for cells in table),
            "",
            "| Trial-count estimate | Published | Ours |",
            "|---|---|---|",
            f"| S = 0.95, P = 0.04, m = 25 | 1,835 | {needed(0.95, 0.04, 25):,} |",
            f"| S = 0.85, P = 0.01, m = 10 | about 2,000 | {needed(0.85, 0.01, 10):,} |",
            "",
        ]
    )


if __name__ == "__main__":
    print(report())
