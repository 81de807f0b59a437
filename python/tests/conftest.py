import json
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AXILOOM_STORE", raising=False)


@pytest.fixture
def small():
    """A whole 2D study in a few milliseconds."""
    return {"lattice": {"size": 72}, "initial": {"seeds": 3}, "walls": {"ms_tau0": 30}}


@pytest.fixture
def command():
    """The JSON that the wheel's `axiloom` prints."""

    def run(*words):
        program = Path(sys.executable).with_name("axiloom")
        arguments = [program, *map(str, words), "--json"]
        return json.loads(
            subprocess.run(arguments, capture_output=True, check=True).stdout
        )

    return run
