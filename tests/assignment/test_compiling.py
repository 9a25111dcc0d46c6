import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tollplan
from tollplan.assignment.equilibrium import Equilibrium

pytestmark = pytest.mark.slow

COUNT_COMPILATIONS = """
from numba.core import event
import tollplan
with event.install_recorder("numba:compile") as recorder:
    tollplan.solve(tollplan.read("example:hearn"), max_tolls=5)
print(len(recorder.buffer))
"""


def python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_second_process_compiles_nothing():
    python(COUNT_COMPILATIONS)
    assert python(COUNT_COMPILATIONS) == ["0"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    """Files stand where the cache folders would go, which stops even the superuser."""
    package = tmp_path / "tollplan"
    shutil.copytree(Path(tollplan.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    (package / "network" / "__pycache__").touch()
    (tmp_path / "home").touch()
    names = ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    code = "import tollplan.network.delay as d; print(d.__file__, d.delay(0, 1.0, 4.0, 2.0)[0])"
    places = dict.fromkeys(names, str(tmp_path / "home"))
    file, value = python(code, PYTHONPATH=str(tmp_path), **places)
    assert (Path(file).parents[1], value) == (package, "17.0")


def test_a_solver_that_has_run_can_be_sent_to_another_process(hearn):
    solver = Equilibrium(hearn)
    solver.solve()
    sent = pickle.loads(pickle.dumps(solver))
    assert sent.solve(weight=1.0).social_cost == solver.solve(weight=1.0).social_cost
