import io

import pytest


@pytest.fixture
def converse(run, monkeypatch):
    def converse(typed, *options):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed) if isinstance(typed, str) else typed)
        return run("fit", "study.toml", "--interactive", "--json", *options)

    return converse


def test_commands_steer_the_search_and_stdout_is_only_the_result(converse):
    at_once = converse("")
    steered = converse("trials 1,000\nkeep 25\nsearch a 800\n\nfinish\ntrials 90000\n")
    assert (at_once.status, steered.status) == (0, 0)
    assert 4000 < steered.json["evaluations"] <= 4801
    assert steered.json["designs"][0]["error"] < at_once.json["designs"][0]["error"]
    assert "\nAA " in steered.err
    assert "\nAA " not in at_once.err


def test_a_mistake_is_explained_and_costs_nothing(converse):
    ran = converse("drop A\nsearch A\nkeep 0\ntrials many\nexplode\ntrials 99999999999\n")
    for message in "no open cluster 'A'", "cannot be 0", "not a count", "cannot follow", "at most":
        assert message in ran.err
    assert ran.json["evaluations"] == converse("").json["evaluations"]


def test_ctrl_c_at_the_prompt_finishes(converse):
    class Keyboard(io.StringIO):
        def readline(self):
            raise KeyboardInterrupt

    assert converse(Keyboard()).json["designs"] == converse("finish\n").json["designs"]


def test_a_budget_ends_the_conversation(converse):
    assert converse("\n" * 9, "--budget", 2600).json["evaluations"] == 2600


@pytest.mark.parametrize("option", [("--method", "random"), ("--time-limit", 5)])
def test_options_that_do_not_apply_are_refused(converse, option):
    ran = converse("", *option)
    assert (ran.status, ran.out) == (2, "")
    assert "Leave out --method and --time-limit" in ran.err
