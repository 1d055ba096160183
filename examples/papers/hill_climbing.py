"""The figures of Howland, Minsky and Selfridge's "Hill-Climbing", beside those of `Jitter`."""

import math

import numpy as np

from netopt import Choice, Interval, Jitter, Search, minimize

# Evaluations to a unit of time, where a figure assumes that time is continuous.
SAMPLES = 50
RIDGE_START = [0.8, 0.8]


def track(climber, score, start, ticks, reach=100, seed=0):
    """Where the knobs stand at each evaluation, and why the search stopped."""
    axes = [Interval(-reach, reach)] * len(start)
    search, path = Search(axes, climber, x0=start, budget=ticks, seed=seed), []
    while not search.done:
        path.append(search.ask()[0])
        search.tell([score(path[-1])])
    return np.array(path), search.found.stop


def cone(knobs):
    return np.linalg.norm(knobs)


def mod_1_peaks(score, alpha):
    """The lowest and highest positions in the steady state."""
    climber = Jitter(1, drift=alpha, wave="square", samples=SAMPLES)
    path, _ = track(climber, score, [1.5], 50 * SAMPLES)
    return path[-2 * SAMPLES :].min(), path[-2 * SAMPLES :].max()


def mod_2_first_jump(beta):
    """Where the first jump lands from 8, with γ = 1/(2β) and next to no drift before it."""
    climber = Jitter(2, gain=1 / (2 * beta), drift=1e-9, wave="square")
    return track(climber, lambda knobs: beta * cone(knobs), [8], 2)[0][-1, 0]


def mod_3_loss(a, amplitude=1):
    """The share of its distance lost in a pair of jumps on a cone of slope 1, and the ending."""
    path, stop = track(Jitter(3, gain=a, amplitude=amplitude, wave="square"), cone, [8], 100)
    return 1 - abs(path[2, 0] / path[0, 0]), stop


def ridge(knobs):
    """A sharp diagonal valley that falls to 0 at the origin. On it, either knob alone goes up."""
    return 3 * abs(knobs[0] - knobs[1]) + abs(knobs[0] + knobs[1])


def ridge_by_turns():
    """The score after each knob in turn has been set to its very best, ten times over."""
    knobs, settings = RIDGE_START, Choice(np.arange(-100, 101) / 100)
    for turn in range(20):
        axes = [settings if i == turn % 2 else Choice([x]) for i, x in enumerate(knobs)]
        knobs = minimize(ridge, axes, method="exhaustive").x
    return ridge(knobs)


def ridge_in_parallel(mod, seed):
    axes = [Interval(-1, 1)] * 2
    return minimize(ridge, axes, method=Jitter(mod), x0=RIDGE_START, budget=600, seed=seed).error


def failing_switch(share, seed):
    """Mod 1's time from 20 to within 2 of the optimum, and its mean position in the end.

    For `share` of the time the relay sticks, so the jitter that reaches the machine keeps its old
    sign. The climber is not told.
    """
    rng = np.random.default_rng(seed)
    climber = Jitter(1, drift=0.02, wave="square")
    search, path, relay = Search([Interval(-100, 100)], climber, x0=[20], budget=1500), [], 1
    while not search.done:
        wanted = (-1) ** len(path)
        relay = relay if rng.random() < share else wanted
        path.append(search.ask()[0, 0] - wanted + relay)
        search.tell([abs(path[-1])])
    centres = np.convolve(path, [0.5, 0.5], "valid")
    return np.argmax(centres < 2), centres[-100:].mean()


def tracking_error(mod, noise=0.0, seed=0):
    """The mean distance from an optimum that circles at radius 0.5, once in 1,000 evaluations."""
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * np.arange(1500) / 1000
    optima = 0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    upcoming = iter(optima)

    def score(knobs):
        return cone(knobs - next(upcoming)) + noise * rng.standard_normal()

    path, _ = track(Jitter(mod), score, [0, 0], len(optima), reach=1, seed=seed)
    return np.linalg.norm(path - optima, axis=1)[500:].mean()


def _laws():
    for alpha in (0.2, 1):
        peak, (low, high) = 2 / (1 + math.exp(-alpha)), mod_1_peaks(cone, alpha)
        yield f"Mod 1, cone, αβ = {alpha}: peaks", f"±{peak:.3f}", f"{low:.3f}, {high:+.3f}"
    low, high = mod_1_peaks(lambda knobs: knobs[0] ** 2, 0.1)
    yield "Mod 1, parabola, αβ = 0.1: peaks", "about ±1.05", f"{low:.3f}, {high:+.3f}"
    yield "Mod 2, cone, γ = 1/(2β): first jump from 8", "0", f"{abs(mod_2_first_jump(3)):.3f}"
    for a, loss in ((0.25, 4 * 0.25**2), (0.5, 1), (0.8, 4 * 0.8 - 4 * 0.8**2)):
        name = f"Mod 3, cone, aβ = {a}: loss in a pair of jumps"
        yield name, f"{loss:.3f}", f"{mod_3_loss(a)[0]:.3f}"
    yield "Mod 3, cone, aβ = 1.25", "diverges", mod_3_loss(1.25)[1]


def _behaviour(seeds):
    start = ridge(RIDGE_START)
    yield (
        f"Sliding balance from S = {start}, by turns",
        "never moves",
        f"S = {ridge_by_turns():.2g}",
    )
    for mod in (1, 2, 3):
        median = np.median([ridge_in_parallel(mod, seed) for seed in seeds])
        name = f"The same, Mod {mod} in parallel, 600 evaluations"
        yield name, "no difficulty", f"S = {median:.2g}"
    for share, claim in ((0, "converges"), (0.1, "not observably worse")):
        time, end = np.median([failing_switch(share, seed) for seed in seeds], axis=0)
        measured = f"arrives in {time:.0f} steps, settles at {end:+.2f}"
        yield f"Mod 1 from 20, switch failing {share:.0%} of the time", claim, measured
    for mod in (1, 2, 3):
        name = f"Mod {mod}, optimum circling at radius 0.5: mean distance"
        yield name, "proposed, no figure", f"{tracking_error(mod):.3f}"


def report(seeds: int = 10) -> str:
    rows = [("Experiment", "Paper", "netopt"), ("---",) * 3, *_laws(), *_behaviour(range(seeds))]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return (
        f"## Howland, Minsky and Selfridge\n\n{table}\n\n"
        "Mod 3's losses hold for jumps of 2 (J = ±1); the unit impulses of the paper's text give "
        f"a²β².\nThe sliding balance and the switch are medians of {seeds} seeds. The ridge and "
        "the moving optimum\nuse gains set by the second level; other rows use the published laws."
    )
