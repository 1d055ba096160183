import numpy as np
import pytest

import netopt
from tests.support.ngspice import simulate
from tests.support.random_circuits import FREQUENCIES, random_circuit

S = 2j * np.pi * FREQUENCIES
RC = "RC\nV1 in 0 AC 2\nR1 in out 1k\nC1 out 0 1u\n"


def respond(netlist, output, at=FREQUENCIES, **options):
    return netopt.response(netlist, output, at=at, **options).response


@pytest.mark.parametrize("seed", range(60))
def test_random_circuits_agree_with_ngspice_over_six_decades(seed):
    circuit = random_circuit(seed)
    got = respond(circuit.text, circuit.output, input=circuit.source)
    expected = simulate(circuit.text, circuit.output, FREQUENCIES)
    disputed = abs(got - expected) > 1e-8 * abs(expected)
    expected[disputed] = circuit.precise(FREQUENCIES[disputed])
    np.testing.assert_allclose(got, expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("v(out)", 1 / (1 + S * 1e-3)),
        ("v(in,out)", S * 1e-3 / (1 + S * 1e-3)),
        ("i(R1)", 1 / (1e3 + 1e6 / S)),
        ("i(C1)", 1 / (1e3 + 1e6 / S)),
        ("i(V1)", -1 / (1e3 + 1e6 / S)),
        ("z(V1)", 1e3 + 1e6 / S),
    ],
)
def test_each_kind_of_output(output, expected):
    np.testing.assert_allclose(respond(RC, output), expected, rtol=1e-12)


@pytest.mark.parametrize(("output", "scale"), [("v(a)", 1), ("z(I1)", 1), ("i(R1)", 1e-3)])
def test_a_current_input(output, scale):
    tank = "tank\nI1 0 a AC 1m\nR1 a 0 1k\nL1 a 0 10m\n"
    np.testing.assert_allclose(respond(tank, output), scale / (1e-3 + 100 / S), rtol=1e-12)


def test_a_tiny_resistor_does_not_swamp_a_huge_one():
    divider = "t\nV1 in 0 AC 1\nR1 in a 1T\nR2 a out 1n\nR3 out 0 3T\n"
    np.testing.assert_allclose(respond(divider, "v(out)"), 0.75, rtol=1e-12)


def test_zero_hertz_is_the_limit():
    divider = "t\nV1 in 0 AC 1\nC1 in out 1n\nC2 out 0 3n\n"
    np.testing.assert_allclose(respond(divider, "v(out)", at=[0, 1]), 0.25)


def test_a_long_ladder_matches_its_chain_matrices():
    cards = "".join(f"R{i} n{i} n{i + 1} 10\nC{i} n{i + 1} 0 1n\n" for i in range(300))
    voltage, current = np.ones_like(S), 0
    for _ in range(300):
        current = current + S * 1e-9 * voltage
        voltage = voltage + 10 * current
    got = respond(f"ladder\nV1 n0 0 AC 1\n{cards}", "v(n300)")
    np.testing.assert_allclose(got, 1 / voltage, rtol=1e-10)


def test_values_that_cancel_are_reported_by_node():
    cancelled = "t\nI1 0 a AC 1\nR1 a 0 1k\nG1 0 a a 0 1m\n"
    with pytest.raises(netopt.InputError, match="nothing settles the voltage at a"):
        respond(cancelled, "v(a)")
