import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "examples" / "papers" / "becker_lago.py"


def test_the_report_sets_our_figures_beside_the_published_ones():
    lines = runpy.run_path(SCRIPT)["report"](seeds=1).splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line[2:3].isdigit()]
    assert [row[2] for row in rows] == ["2,400", "3,500", "4,000", "4,000"]
    assert [row[-1].split()[0] for row in rows] == ["1"] * 4
    assert "| S = 0.95, P = 0.04, m = 25 | 1,835 | 1,835 |" in lines
