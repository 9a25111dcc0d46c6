import json
import os
import shutil
import signal
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

import tollplan
from tollplan.cli import run

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """The folder of public networks, which is not part of the project."""
    folder = Path(os.environ.get("TOLLPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "tntp").is_dir():
        reason = f"no public networks in {folder}; set TOLLPLAN_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def sioux_falls(data):
    return tollplan.read(data / "tntp" / "SiouxFalls")


@pytest.fixture(scope="session")
def hearn():
    return tollplan.read("example:hearn")


@pytest.fixture(scope="session")
def braess():
    return tollplan.read("example:braess")


@pytest.fixture(scope="session")
def town():
    """Makes a ring of two-way roads with a chord, and three zones on connectors."""

    def make(**options):
        roads = [
            ("a", "b", 4, 20, "main"),
            ("b", "c", 4, 25, "main"),
            ("c", "d", 7, 60, "side"),
            ("d", "a", 6, 60, "side"),
            ("b", "d", 2, 30, "side"),
            ("A", "a", 1, 999, "connector"),
            ("B", "b", 1, 999, "connector"),
            ("C", "c", 1, 999, "connector"),
        ]
        rows = [(*ends, *rest) for a, b, *rest in roads for ends in ((a, b), (b, a))]
        names = ["from_node", "to_node", "free_flow_time", "capacity", "link_type"]
        links = pd.DataFrame(rows, columns=names).assign(link_id=range(1, len(rows) + 1))
        demand = pd.DataFrame(
            {"origin": list("ACAB"), "destination": list("CABC"), "trips": [40, 45, 8, 10]}
        )
        nodes = pd.DataFrame(
            {
                "node_id": list("abcdABC"),
                "x": [0, 1, 2, 1, -1, 1, 3],
                "y": [0, 1, 0, -1, 0, 2, 0],
                "is_centroid": [False] * 4 + [True] * 3,
            }
        )
        return tollplan.Network.from_frames(links, demand, nodes, **options)

    return make


@pytest.fixture(scope="session")
def same():
    """Asserts that two results agree in every figure and table, except perhaps the times taken."""

    def check(one, other, ignore=("seconds", "setting")):
        assert type(one) is type(other)
        for name in (field.name for field in fields(one) if field.name not in ignore):
            left, right = getattr(one, name), getattr(other, name)
            if isinstance(left, pd.DataFrame):
                pd.testing.assert_frame_equal(
                    left, right, check_exact=True, check_column_type=False, check_index_type=False
                )
            elif is_dataclass(left):
                check(left, right, ignore)
            elif name == "results":
                for pair in zip(left, right, strict=True):
                    check(*pair, ignore)
            else:
                assert left == right, name

    return check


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
        assert status in (None, ran.status), ran.err
        return ran

    return call


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C, also where the tests run in the background and so would ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


# Playwright runs an event loop in this thread, which must be gone before other folders' tests.
@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("TOLLPLAN_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        reason = "Chromium is not on PATH; install it, or set TOLLPLAN_CHROMIUM"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
