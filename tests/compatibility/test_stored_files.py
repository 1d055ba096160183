"""Files as each released format stored them. Add a folder for a new format; never edit one."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import netopt


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "moved")


def holds(new, old):
    """Whether a document has all that an older one had."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_result_opens_whole_and_is_saved_again_wherever_its_folder_has_moved(folder):
    result, stored = netopt.load(folder), json.loads((folder / "result.json").read_text())
    stored["record"]["folder"] = str(folder.resolve())
    del stored["format"]
    netopt.save(result, folder / "again")
    assert holds(json.loads((folder / "again" / "result.json").read_text()), stored)
    assert holds(rows_of(folder / "again" / "parts.csv"), rows_of(folder / "parts.csv"))


def test_a_study_with_its_catalog_and_curve_still_gives_the_stored_design(folder):
    best, stored = netopt.fit(folder / "study.toml").best, netopt.load(folder).best
    assert (best.parts, best.error) == (stored.parts, pytest.approx(stored.error))


def test_a_sweep_resumes_from_its_checkpoints(folder):
    ran = []
    rows = netopt.sweep(
        folder / "study.toml",
        {"parts.R1.catalog": ["E3", "E6"]},
        checkpoint=folder,
        progress=lambda *counts: ran.append(counts),
    )
    assert (ran, rows) == ([], json.loads((folder / "sweep.json").read_text())["rows"])
    netopt.save(rows, folder / "again")
    assert holds(rows_of(folder / "again" / "sweep.csv"), rows_of(folder / "sweep.csv"))
