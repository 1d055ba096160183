import itertools

import numpy as np
import pytest

import netopt

DIVIDER = "t\nV1 in 0 AC 1\nR1 in out 1k\nR2 out 0 1k"
PRICES = {1000: 1, 1200: 2, 1500: 2, 2200: 3, 2700: 8, 3300: 5}


def study(part, gain=0.3):
    goals = [{"match": {"gain": gain}, "band": [1, 1]}]
    return netopt.Study(netlist=DIVIDER, output="out", parts={"R*": part}, goals=goals)


def test_the_price_front_is_the_one_that_enumeration_finds(tmp_path):
    rows = "".join(f"{ohms} ohm,{price}\n" for ohms, price in PRICES.items())
    (tmp_path / "stock.csv").write_text(f"value,price\n{rows}")
    front = netopt.tradeoff(study({"catalog": tmp_path / "stock.csv"}), "price")
    expected = []
    pairs = itertools.product(PRICES, repeat=2)
    for price, error in sorted(
        (PRICES[a] + PRICES[b], abs(20 * np.log10(b / (a + b) / 0.3))) for a, b in pairs
    ):
        if not expected or error < expected[-1][1] - 1e-9:
            expected.append((price, error))
    np.testing.assert_allclose(
        [(c, d.error) for c, d in zip(front.costs, front.designs, strict=True)], expected
    )


def test_each_extra_part_buys_accuracy():
    front = netopt.tradeoff(
        study({"catalog": "E3", "range": ["1k", "10k"], "combine": 2}, 0.377), "parts"
    )
    assert front.costs == [2, 3, 4]
    assert front.designs[0].error == pytest.approx(20 * np.log10(0.377 / (4.7 / 14.7)))


def test_one_value_for_both_resistors_halves_the_voltage():
    front = netopt.tradeoff(study({"catalog": "E12"}), "values")
    assert front.costs == [1, 2]
    assert front.designs[0].error == pytest.approx(20 * np.log10(0.5 / 0.3))


@pytest.mark.parametrize(
    ("against", "message"), [("price", "no price"), ("parts", "combine = 2"), ("prise", "'price'")]
)
def test_a_front_that_has_nothing_to_trade_is_refused(against, message):
    with pytest.raises(netopt.InputError, match=message):
        netopt.tradeoff(study({"catalog": "E12"}), against)
