import numpy as np

from netopt.kernel.graph import Graph, evaluate, schedule


def test_equal_subexpressions_are_one_node():
    graph = Graph()
    x, y = graph.input("x"), graph.input("y")
    assert (x + y) * x is x * (y + x)
    assert -(x - y) is y - x
    assert (x * -1) + x is graph.zero
    assert len(schedule([(x + y) / (y + x) * y])) == 1


def test_simplified_random_arithmetic_keeps_its_value():
    rng = np.random.default_rng(0)
    for _ in range(200):
        graph = Graph()
        inputs = {name: rng.normal() for name in "xy"}
        pool = [(graph.input(name), value) for name, value in inputs.items()]
        pool += [(graph.constant(value), value) for value in (0, 1, -1, 2.5)]
        for _ in range(12):
            (a, p), (b, q) = (pool[i] for i in rng.integers(len(pool), size=2))
            options = [(a + b, p + q), (a - b, p - q), (a * b, p * q), (-a, -p)]
            options += [(a / b, p / q)] if abs(q) > 1e-6 else []
            pool.append(options[rng.integers(len(options))])
        nodes, expected = zip(*pool, strict=True)
        np.testing.assert_allclose(evaluate(nodes, inputs), expected, rtol=1e-12)
