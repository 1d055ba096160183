import json

import pytest

from netopt.cli import main


@pytest.fixture
def show(tmp_path, capsys):
    def show(text, *options):
        (tmp_path / "c.csv").write_text(text)
        with pytest.raises(SystemExit) as end:
            main(["show", "curve", str(tmp_path / "c.csv"), *options])
        captured = capsys.readouterr()
        return end.value.code, captured.out + captured.err

    return show


def test_json_holds_every_point(show):
    code, output = show("1,2,20\n2,3,0", "--columns", "-,khz,db", "--json")
    trace = {"frequency_hz": [2000, 3000], "magnitude": [10, 1], "phase_deg": None}
    assert (code, json.loads(output)) == (0, {"traces": [{"name": "column 3", **trace}]})


def test_the_table_is_short_and_escapes_headings(show):
    _, output = show("f,\x1b[2J gain (dB)\n" + "".join(f"{n},-6\n" for n in range(1, 101)))
    assert "100 points" in output
    assert "'?[2J gain (dB)' as dB" in output
    assert len(output.splitlines()) == 8


def test_a_file_with_no_header_gets_the_option_that_settles_it(show):
    code, output = show("1,2,3")
    assert code == 2
    assert "--columns hz,db,deg" in output
