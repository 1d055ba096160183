import json

import pytest

import netopt


@pytest.fixture
def saved(tmp_path):
    result = netopt.fit(
        netopt.copy_example("fet-amplifier", tmp_path), method="mode-seeking", seed=3
    )
    netopt.save(result, tmp_path / "out")
    return result, tmp_path / "out"


def test_a_result_loads_whole_and_says_how_to_repeat_it(saved, monkeypatch):
    result, folder = saved
    loaded = netopt.load(folder)
    assert loaded == result
    assert netopt.verify(loaded).verification.largest_difference < 1e-8
    record = loaded.record
    monkeypatch.chdir(record.folder)
    again = netopt.fit(netopt.Study(**record.study), seed=loaded.seed, **record.options)
    assert (again.designs, len(record.inputs)) == (result.designs, 3)


def test_a_changed_input_is_noticed(saved):
    netlist = saved[1].parent / "fet-amplifier.cir"
    netlist.write_text(netlist.read_text().replace("100k", "47k"))
    with pytest.raises(netopt.InputError, match=r"amplifier\.cir: this has changed since the fit"):
        netopt.verify(netopt.load(saved[1]))


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "not JSON"), ("[]", "not a whole result"), (json.dumps({"format": 9}), "Upgrade")],
)
def test_what_is_no_result_is_refused(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(netopt.InputError, match=message):
        netopt.load(tmp_path / "a.json")
