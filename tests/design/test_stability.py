import numpy as np
import pytest

import netopt
from netopt.design.goals.stability import unstable_poles
from netopt.design.job import Job

# Its Q is 1 / (3 - K) with K = 1 + Rf / 10k, so gains either side of 3 give the same shape.
SALLEN_KEY = """Equal-component Sallen-Key
V1 in 0 AC 1
R1 in a 10k
R2 a p 10k
C1 a out 10n
C2 p 0 10n
E1 out 0 p n 1e7
Rg n 0 10k
Rf out n {rf}
{extra}
"""


def study(start, extra="", choices=("5k", "17k", "22k")):
    """The target is the response with Rf = 22k, which is unstable."""
    netlist = SALLEN_KEY.format(rf=start, extra=extra)
    target = netopt.response(netlist, "v(out)", at=np.geomspace(100, 1e4, 41), values={"Rf": 22e3})
    parts = {"Rf": {"values": list(choices)}}
    return netopt.Study(netlist=netlist, output="v(out)", parts=parts, goals=[{"match": target}])


@pytest.mark.parametrize("seed", range(40))
def test_poles_are_found_just_where_they_were_put_in_the_right_half_plane(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 5)
    omegas, qs = 2 * np.pi * 10 ** rng.uniform(2, 4, count), 10 ** rng.uniform(-0.2, 1.7, count)
    qs[0] *= (-1) ** seed
    powers = rng.integers(3, size=count)

    def respond(frequency_hz):
        s = 2j * np.pi * frequency_hz
        x = s[:, None] / omegas
        stable = np.exp(-1e-6 * s) * (1 - s / 5e3)  # neither a delay nor such a zero is unstable
        return stable * np.prod(x**powers / (1 + x / qs + x * x), axis=1)

    found = np.abs(unstable_poles(respond, np.geomspace(1, 1e6 if seed % 2 else 1e8, 100)))
    assert found == pytest.approx(omegas[: seed % 2], rel=1e-3)


@pytest.mark.parametrize("extra", ["", "D1 0 in clamp\n.model clamp D"], ids=["linear", "ngspice"])
def test_a_stable_design_beats_an_unstable_one_that_fits_exactly(extra):
    result = netopt.fit(study("10k", extra))
    assert [design.values["Rf"] for design in result.designs] == [17e3, 5e3]
    assert not result.proven_optimal


@pytest.mark.parametrize("limit", [{}, {"budget": 4000}], ids=["unlimited", "budget"])
def test_a_search_that_has_settled_on_unstable_designs_is_steered_off_them(limit):
    posed = study("10k").with_settings({"parts.Rf": {"range": ["1k", "40k"]}})
    best = netopt.fit(posed, **limit).best
    assert best.values["Rf"] == pytest.approx(18e3, rel=0.05)


def test_a_netlist_that_is_unstable_as_it_stands_may_stay_so_with_a_warning():
    with pytest.warns(netopt.InputWarning, match="best design is unstable"):
        result = netopt.fit(study("25k"))
    assert (result.best.values["Rf"], result.best.unstable) == (22e3, True)


def test_an_oscillation_far_above_the_goals_is_seen_and_so_are_unstable_copies():
    posed = netopt.Study(
        netlist=SALLEN_KEY.format(rf="10k", extra=""),
        output="v(out)",
        parts={"Rf": {"values": ["19k", "21k"]}},
        tolerances={"Rf": "20%"},
        goals=[{"match": {"gain": 4}, "band": [2, 10]}],
    )
    result = netopt.fit(posed)
    assert result.best.values == {"Rf": 19e3}
    share = netopt.tolerance(posed, result, samples=10).unstable_share
    assert share == pytest.approx((22.8 - 20) / 7.6, abs=0.2)


@pytest.mark.parametrize(("source", "unstable"), [("I1 0 a", True), ("V1 a 0", False)])
def test_an_impedance_is_judged_under_its_own_source(source, unstable):
    netlist = f"t\n{source} AC 1\nR1 a 0 -1k\nC1 a 0 1u"
    problem = Job(
        netopt.Study(
            netlist=netlist,
            output=f"z({source[:2]})",
            parts={"C1": {"values": "1u"}},
            goals=[{"band": [100, 200], "max_db": 99}],
        )
    ).problem
    assert bool(problem.guards({})) == unstable
