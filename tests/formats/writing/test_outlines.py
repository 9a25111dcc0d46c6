import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.path import Path as Ring

from tests.formats.samples import build, frame, write
from tests.formats.test_cordons import IN_BOX, PERIODS, in_munich, lattice
from tollplan.formats import cordons_geojson_text, geojson_text, outline_of, read, read_cordons


def holds(outline, network):
    """By the count of rings around each node."""
    places = np.column_stack([network.nodes.x, network.nodes.y])
    return sum(Ring(ring).contains_points(places) for rings in outline for ring in rings) % 2 == 1


def written(network, inside, terms=({"price": 1.5},)):
    nodes, links = network.nodes, network.links
    points = [
        ("C", polygon, ring, x, y)
        for polygon, rings in enumerate(outline_of(network, inside))
        for ring, own in enumerate(rings)
        for x, y in own
    ]
    common = {"name": "C", "nodes": list(nodes.ids[inside]), "charge": "crossing", "revenue": 7.0}
    return cordons_geojson_text(
        [common | one for one in terms],
        pd.DataFrame(points, columns=["cordon", "polygon", "ring", "x", "y"]),
        pd.DataFrame({"from_node": nodes.ids[links.tail], "to_node": nodes.ids[links.head]}),
        pd.DataFrame({"node_id": nodes.ids, "x": nodes.x, "y": nodes.y}),
        network.crs,
    )


@pytest.mark.parametrize("seed", range(8))
def test_an_outline_holds_exactly_the_inside_nodes(seed):
    network = read("example:city:300") if seed % 2 else lattice()
    inside = np.random.default_rng(seed).random(len(network.nodes)) < (seed + 1) / 10
    outline = outline_of(network, inside)
    np.testing.assert_array_equal(holds(outline, network), inside)
    assert shapely.MultiPolygon([(rings[0], rings[1:]) for rings in outline]).is_valid


def test_an_outline_stays_near_its_nodes_even_on_a_line():
    network = lattice(lambda x, y: (1000 * (x + 5 * y), 0))
    ((ring,),) = outline = outline_of(network, inside := np.arange(25) < 3)
    np.testing.assert_array_equal(holds(outline, network), inside)
    assert np.abs(ring).max() < 4000
    assert outline_of(build(), np.array([True, False, False])) is None


@pytest.mark.parametrize(
    ("place", "crs"),
    [
        (in_munich, None),
        (lambda x, y: (690_000 + 900 * x, 5_330_000 + 900 * y), "EPSG:32632"),
        (lambda x, y: ((359.985 + x / 100) % 360 - 180, y / 100 - 17), "EPSG:4326"),
        (lambda x, y: (179.985 + x / 100, y / 100 - 17), "EPSG:4326"),
    ],
)
def test_geojson_obeys_the_standard_and_reads_back(tmp_path, place, crs):
    network = lattice(place, crs=crs, periods=PERIODS)
    inside = pd.Index(network.nodes.ids).isin([11, 12, 13, 21, 23, 31, 32, 33])
    text = written(network, inside, [{"period": "am", "price": 2}, {"period": "pm", "price": 0}])
    features = json.loads(text)["features"]
    assert [one["properties"]["period"] for one in features] == ["am", "pm"]
    area = shapely.geometry.shape(features[0]["geometry"])
    assert area.is_valid
    assert area.area < 1e-2
    assert (np.abs(shapely.get_coordinates(area)) <= (180, 90)).all()
    for polygon in shapely.get_parts(area):
        assert polygon.exterior.is_ccw
        assert not any(hole.is_ccw for hole in polygon.interiors)
    for content in (text, text.replace('"nodes"', '"other"')):
        file = write(tmp_path, cordons_geojson=content) / "cordons.geojson"
        (cordon,), notices = read_cordons(network, file, None)
        np.testing.assert_array_equal(cordon.inside, inside)
        assert (cordon.name, cordon.charge, cordon.prices) == ("C", "crossing", {"am": 2, "pm": 0})
        assert {notice.kind for notice in notices} == {"read"}


def test_the_list_of_nodes_settles_only_what_the_polygon_cannot(tmp_path):
    network = lattice(
        lambda x, y: in_munich(*((2, 2) if (x, y) == (3, 2) else (x, y))), unplaced=(11,)
    )
    inside = pd.Index(network.nodes.ids).isin(IN_BOX)
    file = write(tmp_path, cordons_geojson=written(network, inside)) / "cordons.geojson"
    np.testing.assert_array_equal(read_cordons(network, file, None)[0][0].inside, inside)
    network = lattice(in_munich)
    shifted = replace(network, nodes=replace(network.nodes, y=network.nodes.y - 0.01))
    (cordon,), notices = read_cordons(shifted, file, None)
    assert 32 in network.nodes.ids[cordon.inside]
    assert any("its polygon counts" in notice.text for notice in notices)


def test_a_drawing_has_no_geojson():
    network = lattice(lambda x, y: (1000 * x, 1000 * y))
    assert written(network, np.arange(25) < 3) is None


def test_links_keep_their_shapes_in_every_period():
    links = frame("period,from_node,to_node\nam,1,2\nam,2,1\npm,1,2\npm,2,1\n")
    nodes = frame("node_id,x,y\n1,11,48\n2,12,48\n")
    shapes = frame("link,x,y\n1,12,48\n1,11.5,49\n1,11,48\n")
    for shown, sizes in ((None, [2, 3, 2, 3]), (links.loc[[2, 3]], [2, 3])):
        features = json.loads(geojson_text(links, nodes, None, shapes, shown))["features"]
        assert [len(one["geometry"]["coordinates"]) for one in features] == sizes
