import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.formats.samples import frame, refusal
from tollplan.formats import csv_text, geojson_text, read_frames, read_link_table

NAMES = st.text("=+-@'\",; \t\nab01é<.", min_size=1, max_size=6).filter(str.strip)


@given(st.lists(NAMES, min_size=1, max_size=5, unique_by=str.strip))
@example(["=1+1", "'=1+1", "@SUM(A1)", "-5", "+1", "007", "a,b", "# 1", "Total"])
@pytest.mark.slow
def test_tolls_hold_no_formula_and_read_back(tmp_path_factory, names):
    links = pd.DataFrame({"id": names, "from": "=a", "to": "-b", "capacity": 1, "time": 1})
    network = read_frames(links, pd.DataFrame({"o": ["=a"], "d": ["-b"], "trips": [1]}))
    tolls = np.arange(1, len(names) + 1) / 7
    table = {"link_id": network.links.ids, "from_node": "=a", "to_node": "-b", "toll": tolls}
    text = csv_text(pd.DataFrame(table))
    for cell in (cell for row in csv.reader(io.StringIO(text)) for cell in row):
        assert not cell.strip().startswith(tuple("=+-@")) or cell[1:].isdigit()
    path = tmp_path_factory.mktemp("tolls") / "tolls.csv"
    path.write_bytes(text.encode(errors="replace"))
    found = read_link_table(network, path)
    assert found["link"].tolist() == list(range(len(names)))
    assert found["toll"].tolist() == tolls.tolist()


def test_numbers_stay_numbers_and_headers_are_guarded():
    table = pd.DataFrame({"=class": [-1.5, np.nan], "n": [-2, 3], "ok": [True, False]})
    assert csv_text(table) == "'=class,n,ok\n-1.5,-2,True\n,3,False\n"


LINKS = frame("link_id,from_node,to_node,time\n</b>,1,2,inf\nb,2,3,1.5\n")


def test_geojson_has_a_line_for_each_link():
    nodes = frame("node_id,x,y\n1,8,50\n2,8.1,50.2\n3,,\n")
    first, second = json.loads(geojson_text(LINKS, nodes))["features"]
    assert first["geometry"] == {"type": "LineString", "coordinates": [[8, 50], [8.1, 50.2]]}
    assert first["properties"] == {"link_id": "</b>", "from_node": 1, "to_node": 2, "time": None}
    assert second["geometry"] is None


def test_projected_coordinates_need_their_system():
    # UTM zone 32 has its origin on the equator at 9 degrees east, with a false easting of 500 km.
    nodes = frame("node_id,x,y\n1,500000,0\n2,500000,1000\n")
    assert geojson_text(LINKS, nodes) is None
    line = json.loads(geojson_text(LINKS, nodes, "EPSG:32632"))["features"][0]["geometry"]
    assert np.array(line["coordinates"]) == pytest.approx(
        np.array([[9, 0], [9, 0.009047]]), abs=1e-6
    )
    assert "do not fit" in refusal(geojson_text, LINKS, nodes, "EPSG:4326")


@pytest.mark.parametrize("points", ["1,,\n2,,\n", "1,0,0\n2,40,15\n"])
def test_no_coordinates_or_those_of_a_drawing_give_no_geojson(points):
    assert geojson_text(LINKS, frame("node_id,x,y\n" + points)) is None


@pytest.mark.parametrize(
    ("start", "end", "length", "is_placed"),
    [
        ([-118.24, 34.05], [-87.63, 41.88], 0, True),  # Los Angeles to Chicago.
        ([-9.14, 38.72], [21.01, 52.23], 0, True),  # Lisbon to Warsaw.
        ([3.39, 6.45], [15.05, 12.11], 1790, True),  # Lagos to N'Djamena, near (0, 0).
        ([3.39, 6.45], [15.05, 12.11], 1_790_000, True),
        ([3.39, 6.45], [15.05, 12.11], 13, False),  # As long as it is drawn.
        ([200, 10], [205, 12], 0, False),
    ],
)
def test_a_wide_network_is_told_from_a_drawing(start, end, length, is_placed):
    nodes = pd.DataFrame([[1, *start], [2, *end]], columns=["node_id", "x", "y"])
    text = geojson_text(LINKS[:1].assign(length=length), nodes)
    line = text and json.loads(text)["features"][0]["geometry"]["coordinates"]
    assert line == ([start, end] if is_placed else None)


def test_lines_are_cut_at_the_antimeridian():
    nodes = frame("node_id,x,y\n1,179,-16\n2,-177,-18\n3,180,-19\n")
    across, touching = (
        one["geometry"] for one in json.loads(geojson_text(LINKS, nodes))["features"]
    )
    assert across == {
        "type": "MultiLineString",
        "coordinates": [[[179, -16], [180, -16.5]], [[-180, -16.5], [-177, -18]]],
    }
    assert touching == {"type": "LineString", "coordinates": [[-177, -18], [-180, -19]]}
