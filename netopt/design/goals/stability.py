"""Poles in the right half-plane, which a goal on the gain cannot tell from their mirror images.

They are read from the response alone, so a transistor circuit is judged like a linear one.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netopt.arrays import Complexes, Floats
from netopt.circuit import Circuit, Port
from netopt.design.goals.goal import Goal, lower_limit, upper_limit
from netopt.design.network import read
from netopt.errors import InputError
from netopt.spice import GroupDelay, Sweep

_PASSIVE = ("R", "C", "L", "K", "V", "I", "T")
# How far beyond the goals' frequencies poles are sought. Further out a real one may come from the
# polarity of an ideal op-amp, and ngspice's figures are too rough.
_REACH, _FAR_REACH = 10, 1000
_MARGIN = 10  # samples go this much further again
_POINTS_PER_DECADE, _MOST_POINTS = 14, 220
_MOST_TERMS = 48
_ACCURATE = 1e-6  # relative error of the rational fit
_DEPTH = 1e-7  # of the peak: a response below this may be a simulator's noise
_REAL, _UNDAMPED = 1e-2, 1e-4  # ratios of its parts that put a pole on either axis
_SHIFT, _SAME = 1.077, 0.05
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
    known = np.hstack([goal.frequency_hz[goal.frequency_hz > 0] for goal in goals])
    ports = {
        (reading.port.label, reading.port.source.name): reading.port
        for goal in goals
        if len(known) and isinstance(reading := goal.reading, Sweep | GroupDelay)
    }
    found: list[Goal] = []
    for port in ports.values():
        with suppress(InputError):  # no solution beyond the goals says nothing of stability
            found += _guards_at(circuit, port, known.min(), known.max(), values)
    return [replace(guard, is_limit=True, corner=goals[0].corner) for guard in found]


def _guards_at(
    circuit: Circuit, port: Port, low: float, high: float, values: Mapping[str, float]
) -> Iterator[Goal]:
    reach = _MARGIN * (_REACH if circuit.nonlinear else _FAR_REACH)
    count = min(round(_POINTS_PER_DECADE * math.log10(high / low * reach**2)), _MOST_POINTS)
    grid = np.geomspace(low / reach, high * reach, count)
    # Under a voltage source it is the current that runs away, so the poles are the admittance's.
    power = -1 if port.kind == "z" and port.source.kind == "V" else 1

    def respond(frequency_hz: Floats) -> Complexes:
        with np.errstate(all="ignore"):
            return read(circuit, [Sweep(port, frequency_hz)], values)[0] ** power

    for pole in unstable_poles(respond, grid):
        frequency, is_pair = abs(pole) / math.tau, pole.imag > _REAL * pole.real
        if is_pair or low / _REACH < frequency < high * _REACH:
            twins = [pole, pole.conjugate()][: 1 + is_pair]
            advance = sum(pole.real / abs(1j * abs(pole) - twin) ** 2 for twin in twins)
            delay = GroupDelay(port, np.array([frequency]))
            halfway = read(circuit, [delay], values)[0] + power * advance
            side = lower_limit if power > 0 else upper_limit
            yield Goal("stability", delay, halfway, side, "s", advance / 20)


def unstable_poles(respond: Callable[[Floats], Complexes], frequency_hz: Floats) -> list[complex]:
    """One of each conjugate pair, in rad/s. A delay turns the phase faster than the samples follow,
    which fakes poles, so each must show again with other samples."""
    if not (poles := _suspects(frequency_hz, respond(frequency_hz))):
        return []
    others = _suspects(_SHIFT * frequency_hz, respond(_SHIFT * frequency_hz))
    return [
        pole for pole in poles if any(abs(pole - other) < _SAME * pole.real for other in others)
    ]


def _suspects(frequency_hz: Floats, response: Complexes) -> list[complex]:
    """The unstable poles of a rational fit that shape the response."""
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
        is_inside = omega[0] * _MARGIN < abs(pole) < omega[-1] / _MARGIN
        is_growing = pole.real > _UNDAMPED * abs(pole) and pole.imag > -_REAL * pole.real
        found += [complex(pole)] if is_inside and is_growing and share > _FELT * error else []
    return found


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
