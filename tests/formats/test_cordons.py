import json

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.path import Path as Ring

from tests.formats.samples import build, frame, refusal, write
from tollplan.formats import read_around, read_cordons, read_frames

PERIODS = [{"name": "am"}, {"name": "pm"}]
BOX = shapely.box(0.5, 0.5, 2.5, 2.5)
IN_BOX = {11, 12, 21, 22}


def lattice(place=lambda x, y: (x, y), unplaced=(), more="", **options):
    """Five by five nodes, of which 10 y + x stands at (x, y). `more` are rows of links."""
    ids = [10 * y + x for y in range(5) for x in range(5)]
    roads = [f"{a},{b},9,1,2,no," for a in ids for b in (a + 1, a + 10) if b in ids]
    links = frame("\n".join(["from,to,capacity,time,length,oneway,wkt", *roads, more]))
    places = [(one, *place(one % 10, one // 10)) for one in ids if one not in unplaced]
    nodes = pd.DataFrame(places, columns=["node_id", "x", "y"])
    return read_frames(links, frame("o,d,trips\n0,44,1\n"), nodes, **options)


def in_munich(x, y):
    return 11.5 + x / 100, 48.1 + y / 100


def moved(shape, place):
    return shapely.transform(shape, lambda points: np.column_stack(place(*points.T)))


def geojson(folder, *features):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
        for shape, properties in features
    ]
    text = json.dumps({"type": "FeatureCollection", "features": listed})
    return write(folder, area_geojson=text) / "area.geojson"


def one(network, source, charge=None):
    """The ids inside the only cordon, and what is said of it besides what was read."""
    (cordon,), notices = read_cordons(network, source, charge)
    told = [f"{notice.kind}: {notice.text}" for notice in notices if notice.kind != "read"]
    return set(network.nodes.ids[cordon.inside]), "\n".join(told)


@pytest.mark.parametrize("seed", range(5))
def test_random_polygons_hold_what_another_library_says(seed):
    random, network = np.random.default_rng(seed), lattice()
    angle, radius = np.linspace(0, 6, 9), random.uniform(0.5, 2.6, 9)
    ring = 2.1 + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    truth = Ring(ring).contains_points(np.column_stack([network.nodes.x, network.nodes.y]))
    assert one(network, shapely.Polygon(ring))[0] == set(network.nodes.ids[truth])


def test_features_give_names_prices_and_charges(tmp_path):
    ring = shapely.box(0.5, 0.5, 3.5, 3.5) - shapely.box(1.5, 1.5, 2.5, 2.5)
    corners = shapely.box(-1, -1, 0.5, 0.5) | shapely.box(3.5, 3.5, 5, 5)
    file = geojson(
        tmp_path,
        (ring, {"name": "Ring", "price": 2.5, "charge": "Distance", "fill": "#555"}),
        (corners, None),
    )
    network = lattice()
    (first, second), notices = read_cordons(network, file, None)
    assert (first.name, first.charge, first.prices) == ("Ring", "distance", {"": 2.5})
    assert set(network.nodes.ids[first.inside]) == {11, 12, 13, 21, 23, 31, 32, 33}
    assert shapely.Polygon(first.outline[0][0], first.outline[0][1:]).equals(ring)
    assert (second.name, second.charge, second.prices) == ("cordon 2", "entry", {})
    assert set(network.nodes.ids[second.inside]) == {0, 44}
    assert {notice.kind for notice in notices} == {"read"}
    cordons, notices = read_cordons(network, file, "entry")
    assert [cordon.charge for cordon in cordons] == ["entry", "entry"]
    assert any("distance, but --charge entry" in notice.text for notice in notices)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(BOX.__geo_interface__),
        json.dumps({"type": "Feature", "geometry": BOX.__geo_interface__}),
        '{"type": "Polygon", "coordinates": [[[0.5,0.5,9],[2.5,0.5,9],[2.5,2.5,9],[0.5,2.5,9]]]}',
        f'name,WKT\nCentre,"{BOX.wkt}"\n',
        "11\n12\n21\n22\n",
        "The centre\nNode ID;Name\n11;a\n12;b\n\n21;c\n22;d\n22;d\n",
    ],
)
def test_files_of_every_form(tmp_path, text):
    assert one(lattice(), write(tmp_path, area_txt=text) / "area.txt") == (IN_BOX, "")


@pytest.mark.parametrize("source", [IN_BOX, ["11", "12", 21.0, np.int64(22)], [BOX]])
def test_sources_in_memory(source):
    assert one(lattice(), source) == (IN_BOX, "")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_projected_layer_meets_nodes_in_degrees(tmp_path, suffix):
    geopandas = pytest.importorskip("geopandas")
    layer = geopandas.GeoDataFrame({"name": ["C"]}, geometry=[moved(BOX, in_munich)], crs=4326)
    layer = layer.to_crs(32632)
    layer.to_file(file := tmp_path / f"area.{suffix}")
    for source in (file, layer, layer.geometry):
        assert one(lattice(in_munich, crs="EPSG:4326"), source) == (IN_BOX, "")
    inside, told = one(lattice(in_munich), file)
    assert inside == IN_BOX
    assert "the nodes are longitude and latitude (--crs overrides)" in told


def test_degrees_meet_projected_nodes(tmp_path):
    to_utm = pytest.importorskip("pyproj").Transformer.from_crs(4326, 32632, always_xy=True)

    def place(x, y):
        return to_utm.transform(*in_munich(x, y))

    network, drawn = lattice(place, crs="EPSG:32632"), moved(BOX, in_munich)
    assert one(network, file := geojson(tmp_path, (drawn, {}))) == (IN_BOX, "")
    assert "`crs`" in refusal(one, lattice(place), file)
    assert one(network, drawn)[0] == one(network, moved(BOX, place))[0] == IN_BOX
    for own in (network, lattice(in_munich)):
        inside, told = one(own, geojson(tmp_path, (moved(drawn, lambda x, y: (y, x)), {})))
        assert inside == IN_BOX
        assert "x and y swapped" in told


def test_invalid_polygons_are_mended_and_overlaps_are_kept():
    bow = shapely.Polygon([(0.5, 1.2), (3.5, 2.8), (3.5, 1.2), (0.5, 2.8)])
    assert "row 1: the polygon is not valid" in refusal(one, lattice(), bow)
    assert one(lattice(ignore="crossed_edges"), bow)[0] == {21, 22, 23}
    overlapping = shapely.MultiPolygon([BOX, shapely.box(1.5, 1.5, 3.5, 2.5)])
    assert one(lattice(), overlapping) == (IN_BOX | {23}, "")


def test_a_node_on_the_boundary_is_inside():
    inside, told = one(lattice(), shapely.box(0.5, 0.5, 2, 2.5))
    assert inside == IN_BOX
    assert "on the boundary counts as inside: 12, 22" in told


def test_a_node_without_coordinates_follows_its_neighbours():
    inside, told = one(lattice(unplaced=(22, 44)), shapely.box(0.5, 0.5, 3.5, 3.5))
    assert len(inside) == 9
    assert told.startswith("assumed")
    assert "Inside: 22. Outside: 44." in told
    assert "neighbours on both sides" in refusal(one, lattice(unplaced=(22,)), BOX)


def test_a_link_through_the_polygon_is_judged_by_its_true_shape():
    more = (
        '0,33,9,1,2,yes,"LINESTRING (0 0, 0.2 2.8, 3 3)"\n'
        '1,2,9,1,2,yes,"LINESTRING (1 0, 1.5 1, 2 0)"\n'
        "3,30,9,1,2,yes,"
    )
    assert "link 42, 43 passes through" in one(lattice(more=more), BOX)[1]


def test_zones_that_meet_the_roads_across_the_boundary():
    links = "from,to,capacity,time,oneway\nZ,a,9,1,no\nZ,b,9,1,no\na,b,9,1,no\nb,Y,9,1,no\n"
    nodes = "node_id,is_centroid\nZ,1\nY,1\n"
    network = build(links, "o,d,trips\nZ,Y,1\n", nodes)
    assert "zone Z has connectors on both sides" in one(network, ["Z", "a"])[1]
    told = one(network, ["Z", "a", "b"])[1]
    assert "zone Y is outside, though all its connectors lead inside" in told


def test_the_hub_of_a_zone_is_on_the_side_of_most_of_its_nodes():
    links = "from,to,capacity,time,oneway\na,b,9,1,no\nb,c,9,1,no\nc,d,9,1,no\n"
    network = build(links, "o,d,trips\n1,2,1\n", "node_id,zone_id\na,1\nb,1\nc,1\nd,2\n")
    inside, told = one(network, ["a", "b"])
    assert inside == {"a", "b", "zone 1"}
    assert "zone 1 has nodes on both sides" in told
    assert one(network, ["a", "b", "c"]) == ({"a", "b", "c", "zone 1"}, "")
    assert one(network, ["a", "zone 1"])[0] == {"a"}
    assert "every node" in refusal(one, network, list("abcd"))


TARIFF = "period,node_id,cordon,price,charge\n" + "".join(
    f"{period},{node},C,{price},crossing\n"
    for period, price in (("am", 2), ("pm", 0))
    for node in (11, 12)
)


def test_a_tariff_gives_a_price_for_each_period():
    (cordon,), notices = read_cordons(lattice(periods=PERIODS), frame(TARIFF), None)
    assert (cordon.prices, cordon.charge, cordon.inside.sum()) == (
        {"am": 2, "pm": 0},
        "crossing",
        2,
    )
    assert {notice.kind for notice in notices} == {"read"}
    assert "the model has no `periods`" in refusal(one, lattice(), frame(TARIFF))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node_id\n11\n99\n", "area.csv, row 3: the network has no node 99"),
        ("node_id\n", "no polygon and no node"),
        ("link_id\n1234\n", "column node_id"),
        ("node_id,price\n11,1\n12,\n21,2\n", "rows 2, 4: cordon 'cordon' has several prices: 1, 2"),
        ("node_id,price\n11,-1\n", "row 2: price is negative"),
        ("node_id,charge\n11,5\n", "An amount belongs in a column price"),
        ("node_id,charge\n11,entry\n12,distance\n", "several charges"),
        ("node_id,cordon\n11,A\n12,\n", "row 3: cordon is blank"),
        ("node_id,period\n11,night\n", "row 2: there is no period 'night'"),
        ("node_id,period\n11,am\n12,pm\n", "nodes differ between periods"),
        ("node_id,period,price\n11,,1\n11,pm,2\n", "several prices in pm"),
        ('id,wkt\n11,"LINESTRING (0 0, 1 1)"\n', "no valid polygon"),
        ('wkt\n"POLYGON ((0 0, 1 1, 2 2, 0 0))"\n', "row 2: the polygon has no area"),
        (f'name,wkt\nA,"{BOX}"\nB,POLYGON\n', "row 3: the polygon is missing"),
        (f'name,price,wkt\nA,1,"{BOX}"\nA,2,"{BOX}"\n', "rows 2, 3: cordon 'A' has several prices"),
        (f'wkt\n"{shapely.box(0.2, 0.2, 0.8, 0.8)}"\n', "no node of the network is inside"),
        (f'wkt\n"{shapely.box(-1, -1, 9, 9)}"\n', "every node of the network is inside"),
        (f'wkt\n"{shapely.box(500, 500, 600, 600)}"\n', "far from the network"),
    ],
)
def test_refusals(tmp_path, text, expected):
    file = write(tmp_path, area_csv=text) / "area.csv"
    assert expected in refusal(read_cordons, lattice(periods=PERIODS), file, None)


def test_what_the_network_lacks_is_named():
    assert "the network has none" in refusal(read_cordons, build(), BOX, None)
    assert "needs lengths" in refusal(read_cordons, build(), [1, 2], "distance")
    assert "`charge` must be" in refusal(read_cordons, build(), [1, 2], "exit")
    assert "not a float" in refusal(read_cordons, build(), 1.5, None)


@pytest.mark.parametrize("column", ["fee", "cordn", "inside"])
def test_a_column_that_may_matter_is_refused(column):
    table = frame(f"node_id,{column}\n11,1\n12,0\n")
    assert f"{column} is not read" in refusal(one, lattice(), table)


def test_names_that_may_be_those_of_cordons_are_in_doubt():
    table = frame("node_id,name\n11,A\n12,A\n33,B\n34,B\n")
    assert "cordons.cordon" in refusal(one, lattice(), table)
    assert len(read_cordons(lattice(columns={"cordons.cordon": "name"}), table)[0]) == 2


def test_a_layer_of_points_lists_nodes_and_any_text_names_a_polygon(tmp_path):
    points = [(shapely.Point(node % 10, node // 10), {"id": node}) for node in IN_BOX]
    assert one(lattice(), geojson(tmp_path, *points)) == (IN_BOX, "")
    inside, told = one(lattice(), geojson(tmp_path, (BOX, {"name": "C\0"}), points[0]))
    assert inside == IN_BOX
    assert "row 2: not a polygon" in told


def test_around_takes_ids_tables_and_polygons(tmp_path):
    network = lattice()
    halves = [(shapely.box(0.5, y, 2.5, y + 1), {"name": "same"}) for y in (0.5, 1.5)]
    table = write(tmp_path, nodes_csv="node_id\n11\n12\n21\n22\n") / "nodes.csv"
    for source in ("11, 12,21,22", iter(IN_BOX), str(table), BOX, geojson(tmp_path, *halves)):
        assert set(network.nodes.ids[read_around(network, source)[0]]) == IN_BOX
    for source in ("11", 11):
        assert list(network.nodes.ids[read_around(network, source)[0]]) == [11]
    assert "no node 99" in refusal(read_around, network, "11,99")
    assert "no such file" in refusal(read_around, network, "centre.geojson")


def test_an_area_charge_is_paid_by_trips_that_start_inside_with_no_way_in():
    network = build("from,to,capacity,time\n1,2,9,1\n", "o,d,trips\n1,2,10\n")
    for source, charge in ([1], "area"), (frame("node_id,charge\n1,Area\n"), None):
        (cordon,), (size, missed) = read_cordons(network, source, charge)
        assert (cordon.charge, size.kind, missed.kind) == ("area", "read", "left out")
        assert "paid once" in size.text
        assert "1 zone and 0 inbound links" in size.text
        assert "lists none" in missed.text


@pytest.mark.parametrize(("staying", "kind"), [(10, "left out"), (11, "warning")])
def test_an_area_charge_counts_the_trips_that_stay_in_its_zones(staying, kind):
    links = "from,to,capacity,time,oneway\n" + "".join(f"{a},{a + 1},999,1,no\n" for a in range(4))
    nodes = "node_id,zone_id\n0,A\n1,A\n2,B\n3,B\n4,C\n"
    demand = f"o,d,trips\nA,C,60\nB,C,40\nC,A,500\nA,A,4\nB,B,{staying - 4}\nC,C,70\n"
    network = build(links, demand, nodes)
    (cordon,), notices = read_cordons(network, [0, 1, 2], "area")
    assert list(network.nodes.ids[cordon.inside]) == [0, 1, 2]
    _, missed, divided = notices
    assert (missed.kind, missed.code) == (kind, "intrazonal_trips_uncharged")
    assert f"leaves out {staying} trips, beside 100 modelled trips" in missed.text
    assert "zone B has nodes on both sides, and its trips pay only if" in divided.text
    assert missed.code not in [notice.code for notice in read_cordons(network, [0, 1, 2])[1]]
