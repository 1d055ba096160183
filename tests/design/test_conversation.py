import numpy as np
import pytest

import netopt
from netopt import Conversation, InputError, Interval

AXES = [Interval(-8, 8)] * 2


def four_minima(x):
    return ((abs(x) - 5) ** 2).sum()


def names(talk):
    return sorted(cluster.name for cluster in talk.clusters)


def test_searching_a_cluster_replaces_it_with_better_ones_in_smaller_boxes():
    talk = Conversation(four_minima, AXES, trials=1000)
    assert names(talk) == list("ABCD")
    parent = talk.clusters[1]
    talk.search("b", trials=300)
    child = next(cluster for cluster in talk.clusters if cluster.name == "BA")
    assert "B" not in names(talk)
    assert (child.error < parent.error, child.share < parent.share) == (True, True)
    assert talk.found.evaluations == 1300
    assert sorted(np.rint(mode.x).tolist() for mode in talk.finish().modes) == [
        [x, y] for x in (-5, 5) for y in (-5, 5)
    ]


def test_trials_and_kept_points_revise_the_latest_step_and_a_dropped_cluster_stays_out():
    talk = Conversation(four_minima, AXES, trials=1000)
    talk.keep(1)
    assert (names(talk), talk.found.evaluations) == (["A"], 1000)
    talk.keep(40)
    dropped = talk.clusters[0]
    talk.drop(dropped.name)
    talk.add_trials(500)
    corners = {tuple(np.sign(cluster.x)) for cluster in talk.clusters}
    assert len(corners - {tuple(np.sign(dropped.x))}) == len(corners) == 3
    assert talk.found.evaluations == 1500


def test_a_spent_budget_ends_the_conversation():
    talk = Conversation(four_minima, AXES, trials=100, budget=150)
    talk.search()
    with pytest.raises(InputError, match="search is over"):
        talk.search()
    assert (talk.done, talk.finish().evaluations) == (True, 150)


def test_a_function_that_always_raises_does_so_at_once():
    with pytest.raises(IndexError):
        Conversation(lambda x: x[2], AXES)


def test_a_study_ends_in_a_result(tmp_path):
    talk = Conversation(netopt.copy_example("fet-amplifier", tmp_path))
    first = talk.found.error
    talk.search()
    result = talk.finish(designs=3)
    assert result.best.error == pytest.approx(talk.found.error, abs=1e-6)
    assert result.best.error < first
    assert (set(talk.names), len(result.designs)) == (set(result.best.values), 3)
