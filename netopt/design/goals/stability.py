"""Poles in the right half-plane, which a goal on the gain cannot tell from their mirror images.

They are read from the response alone, so a transistor circuit is judged like a linear one.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from netopt.arrays import Complexes, Floats
from netopt.circuit import Circuit
from netopt.design.goals.goal import Goal, lower_limit
from netopt.design.network import read
from netopt.errors import InputError
from netopt.spice import GroupDelay, Sweep

_PASSIVE = ("R", "C", "L", "K", "V", "I", "T")
_REACH = 10  # poles are sought this factor beyond the goals' frequencies, and samples as far again
_POINTS_PER_DECADE = 14
_MOST_TERMS = 48
_ACCURATE = 1e-6  # relative error of the rational fit
_DEPTH = 1e-7  # of the peak: a response below this may be a simulator's noise
_REAL, _UNDAMPED = 1e-2, 1e-4  # ratios of its parts that put a pole on either axis
_FELT = 1000  # times the fit's error: a pole whose share of the response is less may be made up


def guards(circuit: Circuit, goals: Sequence[Goal], values: Mapping[str, float]) -> list[Goal]:
    """For each unstable pole of a design, a limit that it breaks and its stable twin meets.

    The mirror image of a pole gives the same gain and the opposite group delay, so the limit is on
    the delay at the pole's frequency, halfway between the two.
    """
    everything = circuit.values(values)
    is_passive = all(e.kind in _PASSIVE for e in circuit.elements)
    if is_passive and min(everything.values(), default=0) >= 0:
        return []
    found = []
    for goal, sweep in _sweeps(goals):
        try:
            for pole in unstable_poles(sweep.frequency_hz, read(circuit, [sweep], values)[0]):
                reading = GroupDelay(sweep.port, np.array([abs(pole) / (2 * math.pi)]))
                twins = [pole, pole.conjugate()] if pole.imag > _REAL * pole.real else [pole]
                advance = sum(pole.real / abs(1j * abs(pole) - twin) ** 2 for twin in twins)
                least = read(circuit, [reading], values)[0] + advance
                guard = Goal("stability", reading, least, lower_limit, "s", advance / 20)
                found.append(replace(guard, is_limit=True, corner=goal.corner))
        except InputError:
            continue  # no solution beyond the goals' frequencies says nothing of stability
    return found


def unstable_poles(frequency_hz: Floats, response: Complexes) -> list[complex]:
    """Those of a rational fit that shape the response, one of each conjugate pair, in rad/s."""
    sizes, omega = np.hypot(response.real, response.imag), 2 * np.pi * frequency_hz
    if not np.isfinite(sizes).all() or not sizes.any():
        return []
    s, sizes = np.r_[1j * omega, -1j * omega], np.tile(sizes + _DEPTH * sizes.max(), 2)
    with np.errstate(all="ignore"):
        error, poles, residues = _rational_fit(s, np.r_[response, response.conj()], sizes)
    found = []
    for pole, residue in zip(poles, residues, strict=True):
        nearby = np.argsort(abs(np.log(omega / abs(pole))))[:5]
        share = np.median(abs(residue / (s[nearby] - pole)) / sizes[nearby])
        is_inside = omega[0] * _REACH < abs(pole) < omega[-1] / _REACH
        is_growing = pole.real > _UNDAMPED * abs(pole) and pole.imag > -_REAL * pole.real
        found += [complex(pole)] if is_inside and is_growing and share > _FELT * error else []
    return found


def _sweeps(goals: Sequence[Goal]) -> Iterator[tuple[Goal, Sweep]]:
    """One for each output, well beyond all the goals' frequencies."""
    known = np.hstack([goal.frequency_hz[goal.frequency_hz > 0] for goal in goals])
    if len(known):
        low, high = known.min() / _REACH**2, known.max() * _REACH**2
        grid = np.geomspace(low, high, min(round(_POINTS_PER_DECADE * math.log10(high / low)), 200))
        ports = {
            (reading.port.label, reading.port.source.name): (goal, reading.port)
            for goal in goals
            if isinstance(reading := goal.reading, Sweep | GroupDelay) and reading.port.kind != "z"
        }
        yield from ((goal, Sweep(port, grid)) for goal, port in ports.values())


def _rational_fit(s: Complexes, h: Complexes, sizes: Floats) -> tuple[float, Complexes, Complexes]:
    """Its error, poles and residues by the AAA algorithm (Nakatsukasa, Sète and Trefethen, 2018).
    SciPy's minds the absolute error, which is blind to all but a filter's pass band."""
    from scipy.linalg import eigvals

    centre = np.exp(np.log(abs(s)).mean())
    z, rest = s / centre, np.ones(len(s), bool)
    errors = abs(h) / sizes
    fits: list[tuple[float, Complexes, Complexes, Complexes]] = []
    while len(fits) < _MOST_TERMS and (not fits or fits[-1][0] > _ACCURATE):
        rest[np.flatnonzero(rest)[errors.argmax()]] = False
        nodes, heights = z[~rest], h[~rest]
        cauchy = 1 / (z[rest, None] - nodes)
        loewner = (h[rest, None] - heights) * cauchy * (abs(z[rest]) ** 0.5 / sizes[rest])[:, None]
        norms = np.linalg.norm(loewner, axis=0) + 1e-100
        weights = np.linalg.svd(loewner / norms, full_matrices=False)[2][-1].conj() / norms
        errors = abs(cauchy @ (weights * heights) / (cauchy @ weights) - h[rest]) / sizes[rest]
        fits.append((np.fmin(errors.max(), np.inf), nodes, heights, weights))
    error, nodes, heights, weights = min(fits, key=lambda fit: fit[0])
    roots, pencil = np.sqrt(abs(weights / abs(weights).max())), np.diag(np.r_[0, nodes])
    pencil[0, 1:], pencil[1:, 0] = np.sign(weights) * roots, roots
    poles = eigvals(pencil, np.diag(np.r_[0, np.ones(len(nodes))]))
    cauchy = 1 / (poles[:, None] - nodes)
    residues = cauchy @ (weights * heights) / (-(cauchy**2) @ weights)
    usable = np.isfinite(residues) & (poles != 0)
    return max(error, _ACCURATE), centre * poles[usable], centre * residues[usable]
