import json
from dataclasses import dataclass

import pytest

from tollplan.cli import run


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        ran = Ran(run(line.split() if isinstance(line, str) else line), *capsys.readouterr())
        assert ran.status == status, ran.err
        return ran

    return call
