import json
from dataclasses import dataclass

import pytest

from netopt.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in a folder that holds a copy of the FET example."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Run(ending.value.code, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    assert run("example", "fet-amplifier", ".").status == 0
    return run
