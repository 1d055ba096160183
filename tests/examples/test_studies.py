import re
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def output_of(script):
    return subprocess.check_output([sys.executable, EXAMPLES / script], text=True)


def test_a_robust_fit_yields_clearly_more_than_the_nominal_one():
    nominal, robust = map(float, re.findall(r"yield ([\d.]+)%", output_of("robust_fit.py")))
    assert robust > nominal + 10


def test_finer_series_stop_paying():
    built = list(map(float, re.findall(r"([\d.]+) dB as built", output_of("which_series.py"))))
    assert built[0] > 2 * built[3] > 2 * 0.8 * built[4]


def test_the_drawer_makes_all_ten_corners():
    errors = list(map(float, re.findall(r"([\d.]+) dB", output_of("ten_corners.py"))))
    assert len(errors) == 10
    assert max(errors) < 0.5


def test_multiple_feedback_is_the_less_sensitive():
    assert output_of("two_topologies.py").endswith("The better is multiple feedback.\n")
