import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "examples" / "reproduce_papers.py"


def test_the_script_sets_our_figures_beside_the_published_ones():
    lines = subprocess.check_output([sys.executable, SCRIPT, "1"], text=True).splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line[2:3].isdigit()]
    assert [row[2] for row in rows] == ["2,400", "3,500", "4,000", "4,000"]
    assert [row[-1].split()[0] for row in rows] == ["1"] * 4
    assert "| S = 0.95, P = 0.04, m = 25 | 1,835 | 1,835 |" in lines
    assert "| Mod 3, cone, aβ = 1.25 | diverges | diverged |" in lines
