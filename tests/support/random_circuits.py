"""Seeded circuits that hold every linear element, and their solution to 60 digits."""

from dataclasses import dataclass

import mpmath
import numpy as np

TYPICAL = {"R": 1e3, "C": 1e-7, "L": 1e-1, "E": 1, "F": 1, "G": 1e-3, "H": 1e3}
FREQUENCIES = np.array([11.0, 170.0, 1900.0, 23e3, 310e3])


@dataclass
class RandomCircuit:
    lines: list  # name, nodes or references..., value
    source: str
    output: str

    @property
    def values(self):
        return {name: value for name, *_, value in self.lines if name[0] not in "VI"}

    @property
    def text(self):
        cards = [
            " ".join([name, *nodes, f"DC 0 AC {value}" if name[0] in "VI" else repr(value)])
            for name, *nodes, value in self.lines
        ]
        return "\n".join(["random", *cards])

    def precise(self, frequency_hz):
        """Each element has a current of its own here, so no formulation is shared with netopt."""
        with mpmath.workdps(60):
            return np.array([complex(self._solve(2j * mpmath.pi * f)) for f in frequency_hz])

    def _solve(self, s):
        branches = [line for line in self.lines if line[0][0] != "K"]
        nodes = sorted({node for line in branches for node in line[1:3]})  # ground sorts first
        at = {name: i for i, name in enumerate([*nodes, *(line[0] for line in branches)])}
        a, b = mpmath.zeros(len(at)), mpmath.zeros(len(at), 1)

        def add(row, value, plus, minus="0"):
            a[at[row], at[plus]] += value
            a[at[row], at[minus]] -= value

        for name, plus, minus, *control, value in branches:
            kind = name[0]
            add(plus, 1, name)
            add(minus, -1, name)
            add(name, 1, *([plus, minus] if kind in "RLVEH" else [name]))
            cause = control or ([plus, minus] if kind == "C" else [name])
            if kind in "VI":
                b[at[name]] = value
            else:
                add(name, -value * (s if kind in "CL" else 1), *cause)
        for _, first, second, k in (line for line in self.lines if line[0][0] == "K"):
            mutual = k * mpmath.sqrt(mpmath.mpf(self.values[first]) * self.values[second])
            add(first, -s * mutual, second)
            add(second, -s * mutual, first)
        x = mpmath.lu_solve(a[1:, 1:], b[1:, 0])
        return x[at[self.output[2:-1]] - 1]


def random_circuit(seed, decades=6, size=5, kinds="RRCCCLLEFGH"):
    rng = np.random.default_rng(seed)
    nodes = ["0", *(f"n{i}" for i in range(1, size + 1))]
    lines = []

    def add(kind, *fields):
        value = TYPICAL[kind] * 10 ** rng.uniform(-decades / 2, decades / 2)
        lines.append([f"{kind}{len(lines)}", *map(str, fields), float(f"{value:.4g}")])

    def in_series_with_resistor(a, b):
        add("R", a, middle := f"m{len(lines)}")
        return middle, b

    def pair():
        return rng.choice(nodes, 2, replace=False)

    for i in range(1, size + 1):  # a chain of resistors keeps every node in reach
        add("R", nodes[i], nodes[i - 1])
    add("R", nodes[-1], "0")
    source = "VIN" if seed % 2 else "IIN"
    lines.append([source, *(in_series_with_resistor("n1", "0") if seed % 2 else ("0", "n1")), 1])
    lines.append(["VSENSE", *in_series_with_resistor(nodes[-1], "0"), 0])
    for kind in kinds:
        ends = in_series_with_resistor(*pair()) if kind in "LEH" else pair()
        add(kind, *ends, *(pair() if kind in "EG" else ["VSENSE"] if kind in "FH" else []))
    if len(coils := [line[0] for line in lines if line[0][0] == "L"]) > 1:
        lines.append(["K1", *coils[:2], round(float(rng.uniform(0.1, 0.99)), 3)])
    return RandomCircuit(lines, source, "i(VSENSE)" if seed % 3 == 0 else f"v({nodes[-1]})")
