import json
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from aoicli.cli.app import run


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def beside_the_samples(tmp_path, monkeypatch):
    """Each test runs in its own folder, which holds a copy of the sample networks."""
    shutil.copytree(Path(__file__).parents[2] / "sample_graphs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def aoi(capsys):
    """Run a command line in this process."""
    return lambda line: Outcome(run(shlex.split(line)), *capsys.readouterr())
