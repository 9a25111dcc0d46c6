import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest

from tests.formats.samples import SIOUX_FALLS_TOTAL, ends, refusal, solve, write
from tollplan.formats import read

SCHEMA = """
PRAGMA journal_mode = WAL;
CREATE TABLE nodes (node_id, is_centroid);
INSERT INTO nodes VALUES (1, 1), (2, 1), (3, 0);
CREATE TABLE links (link_id, a_node, b_node, direction, modes, distance, speed_ab, speed_ba,
                    capacity_ab, capacity_ba, am_time_ab, am_time_ba);
INSERT INTO links VALUES (7, 1, 3, 0, 'cw', 1000, 60, 30, 10, 20, 5, 6),
                         (8, 2, 3, -1, 'c', 2000, NULL, 40, NULL, 30, NULL, 7),
                         (9, 1, 2, 1, 'wp', 1000, NULL, NULL, NULL, NULL, NULL, NULL);
"""


@pytest.fixture
def project(tmp_path):
    with closing(sqlite3.connect(tmp_path / "project_database.sqlite")) as connection:
        connection.executescript(SCHEMA)
    return write(tmp_path, demand_csv="o,d,trips\n1,2,5\n")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_directions_sides_and_modes(project):
    before = contents(project)
    network = read(project, ignore=["am_time_ab", "am_time_ba"])
    assert ends(network) == [(1, 3), (3, 1), (3, 2), (1, 2)]
    assert network.links.capacity[:3].tolist() == [10, 20, 30]
    assert network.links.free_flow_time == pytest.approx([1, 2, 3, np.inf])
    assert network.nodes.through.tolist() == [False, False, True]
    assert contents(project) == before


def test_users_name_their_own_columns_but_not_queries(project):
    network = read(project, columns={"free_flow_time": "am_time"})
    assert network.links.free_flow_time[:3].tolist() == [5, 6, 7]
    assert "no table has a column" in refusal(
        read, project, columns={"capacity": "1; DROP TABLE links"}
    )


def test_the_project_as_a_zip_or_a_folder(data, tmp_path):
    archive = data / "aequilibrae" / "sioux_falls.zip"
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path)
    for network in (
        read(archive),
        read(archive, demand=archive / "matrices" / "demand.omx"),
        read(tmp_path),
        read(tmp_path / "project_database.sqlite", demand=data / "omx" / "SiouxFalls.omx"),
    ):
        assert solve(network).total_travel_time == pytest.approx(SIOUX_FALLS_TOTAL, rel=1e-7)
        assert (network.nodes.x[0], network.nodes.y[0]) == pytest.approx(
            (-96.7704, 43.6128), abs=1e-3
        )


def test_three_classes_take_their_matrices_and_modes(data):
    classes = [
        {"name": "car"},
        {"name": "motorcycle", "mode": "M"},
        {"name": "trucks", "mode": "T"},
    ]
    archive = data / "aequilibrae" / "sioux_falls.zip"
    network = read(archive, demand="matrices/demand_mc.omx", classes=classes)
    totals = np.bincount(network.demand.user_class, network.demand.trips)
    assert totals == pytest.approx([271_266.6, 89_819.1, 90_235.6], rel=0.01)
    assert [bool(group.barred) for group in network.classes] == [False, True, True]
    assert not solve(network).class_flow[~network.open_links()].any()
