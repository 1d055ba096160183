import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import loky
import pandas as pd
import pytest
from distributed import LocalCluster

import netopt

# Set this to 200 for the full trial.
CASES = int(os.environ.get("NETOPT_TEST_SWEEP_CASES", "12"))
GRID = {
    "parts.R1.catalog": ["E6", "stock.csv"],
    "Rload": [100_000 + 7000 * n for n in range(CASES // 2)],
}
STUDY = """\
netlist = "filter.cir"
output = "v(out)"
parts = { R1 = { catalog = "E6" }, C1 = { catalog = "E6" } }
goals = [{ match = "target.csv" }]
"""


@pytest.fixture
def study(study_file, tmp_path):
    (tmp_path / "stock.csv").write_text("value\n4k7\n39k\n")
    return study_file(STUDY)


SERIAL = []  # the same for every test, so it is made once


@pytest.fixture
def serial(study):
    SERIAL[:] = SERIAL or netopt.sweep(study, GRID, jobs=1)
    return SERIAL


def test_each_row_is_that_cases_own_fit_and_pandas_takes_them(study, serial):
    settings = {key: values[-1] for key, values in GRID.items()}
    best = netopt.fit(netopt.Study.load(study).with_settings(settings)).best
    assert (
        serial[-1].items() >= {"error": best.error, "R1": best.values["R1"], "status": "ok"}.items()
    )
    frame = pd.DataFrame(serial)
    assert (len(frame), frame["error"].dtype) == (CASES, float)


def test_local_processes_give_the_same_table_though_a_worker_is_killed(study, serial):
    def kill_one(done, total):
        if done == 3:
            os.kill(
                next(iter(loky.get_reusable_executor(2, reuse=True)._processes)), signal.SIGKILL
            )

    assert netopt.sweep(study, GRID, jobs=2) == serial
    assert netopt.sweep(study, GRID, jobs=2, progress=kill_one) == serial


def test_dask_workers_need_no_files_and_one_may_be_killed(study, serial):
    loaded = netopt.Study.load(study)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:

        def interfere(done, total):
            for file in study.parent.glob("*.c*"):
                file.unlink()
            if done == 3:
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        assert (
            netopt.sweep(loaded, GRID, executor=cluster.scheduler_address, progress=interfere)
            == serial
        )


def test_a_killed_driver_resumes_with_no_case_lost_or_run_twice(study, serial, tmp_path):
    sets = [f"--set={key}={','.join(map(str, values))}" for key, values in GRID.items()]
    command = [
        sys.executable,
        "-m",
        "netopt",
        "sweep",
        study,
        *sets,
        "--out",
        tmp_path / "o",
        "--json",
    ]

    def saved():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("o/cases/*.json")}

    with subprocess.Popen([*command, "--jobs=2"], stdout=subprocess.DEVNULL) as driver:
        while len(saved()) < CASES // 4 and driver.poll() is None:
            time.sleep(0.01)
        driver.kill()
    before = saved()
    assert 0 < len(before) < CASES
    assert json.loads(subprocess.check_output(command))["rows"] == serial
    assert saved().items() >= before.items()
    assert len(pd.read_csv(tmp_path / "o" / "sweep.csv")) == CASES


def test_a_changed_input_is_noticed_and_a_comment_is_not(study, tmp_path):
    def run():
        ran = []
        netopt.sweep(
            study, {"seed": [0, 1]}, jobs=1, checkpoint=tmp_path, progress=lambda *n: ran.append(n)
        )
        return len(ran)

    netlist = Path(tmp_path, "filter.cir")
    assert run() == 2
    netlist.write_text(netlist.read_text().replace("\nV1", "\n* note\nV1"))
    assert run() == 0
    netlist.write_text(netlist.read_text().replace("1Meg", "2Meg"))
    with pytest.warns(netopt.InputWarning, match="2 saved cases are not used"):
        assert run() == 2


def test_a_case_that_fails_is_a_row_with_its_reason(study):
    grid = {"netlist": ["filter.cir", "gone.cir"], "method": ["auto", "guess"]}
    rows = netopt.sweep(study, grid, jobs=1, samples=100)
    assert [row["status"] for row in rows] == ["ok", "failed", "failed", "failed"]
    assert "unknown search method 'guess'" in rows[1]["reason"]
    assert "gone.cir: no such file" in rows[2]["reason"]
    assert rows[0]["mean_error"] > rows[0]["error"]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"goals.3.band": [[1, 2]]}, "no '3'"),
        ({"seed": []}, "no list"),
        ({"outptu": ["a"]}, "Did you mean 'output'"),
    ],
)
def test_a_grid_that_cannot_work_is_refused(study, grid, message):
    with pytest.raises(netopt.InputError, match=message):
        netopt.sweep(study, grid, jobs=1)
