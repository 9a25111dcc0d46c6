"""GIS layers and Parquet give the same network as CSV, with shapes and a coordinate system."""

import json
import sqlite3
import sys
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.samples import (
    DEMAND,
    LINKS,
    SIOUX_FALLS_TOTAL,
    assert_same,
    build,
    frame,
    read_tables,
    refusal,
    said,
    total,
    trips,
    warnings,
    write,
)
from tests.messages import codes
from tollplan.formats import read
from tollplan.network.model import Network

pytestmark = pytest.mark.filterwarnings("ignore:.*(Column names|Normalized)")

CRS = "EPSG:25832"
PLACES = {1: (500_000, 5_500_000), 2: (501_000, 5_500_000), 1003: (501_000, 5_502_000)}
NODES = "node_id,x,y\n" + "".join(f"{node},{x},{y}\n" for node, (x, y) in PLACES.items())
BEND = (500_400, 5_500_700)
SHAPES = [[PLACES[a], BEND, PLACES[b]] for a, b in frame(LINKS)[["from_node", "to_node"]].values]


def link_layer():
    return geopandas.GeoDataFrame(frame(LINKS), geometry=shapely.linestrings(SHAPES), crs=CRS)


def node_layer():
    points = shapely.points(list(PLACES.values()))
    return geopandas.GeoDataFrame({"node_id": list(PLACES)}, geometry=points, crs=CRS)


def save(table, path, **options):
    (table.to_parquet if path.suffix == ".parquet" else table.to_file)(path, **options)
    return path


def assert_whole(network):
    assert_same(network, build(nodes=NODES))
    assert (network.crs, warnings(network)) == (CRS, "")
    np.testing.assert_allclose(list(network.shapes), SHAPES)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet"])
def test_a_layer_reads_like_a_table(tmp_path, suffix):
    save(link_layer(), write(tmp_path, demand_csv=DEMAND) / f"links.{suffix}")
    assert_whole(read(tmp_path))
    save(node_layer(), tmp_path / f"nodes.{suffix}")
    assert_whole(network := read(tmp_path))
    assert f"nodes.{suffix}" in network.inputs


def test_a_geodataframe():
    assert_whole(Network.from_frames(link_layer(), frame(DEMAND)))
    assert_whole(
        Network.from_frames(link_layer().rename_geometry("line"), frame(DEMAND), node_layer())
    )


def test_one_package_holds_links_nodes_and_turns(tmp_path):
    path = write(tmp_path, demand_csv=DEMAND) / "town.gpkg"
    save(link_layer(), path, layer="town_roads")
    save(node_layer(), path, layer="town_nodes")
    assert_whole(read(tmp_path))
    save(geopandas.GeoDataFrame(frame("from_link,to_link,penalty\n11,12,3\n")), path, layer="turns")
    assert read(path).turns.penalty.tolist() == [3]


def test_a_package_of_bare_tables(tmp_path):
    with closing(sqlite3.connect(tmp_path / "links.gpkg")) as connection:
        frame(LINKS).to_sql("links", connection, index=False)
        frame("table_name,data_type\nlinks,attributes\n").to_sql("gpkg_contents", connection)
    assert_same(read(write(tmp_path, demand_csv=DEMAND)), build())


def test_a_zipped_shapefile_and_a_lone_dbase_table(tmp_path):
    save(link_layer(), write(tmp_path, demand_csv=DEMAND) / "links.shp")
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
        for part in tmp_path.glob("links.*"):
            archive.write(part, f"gis/{part.name}")
    assert_whole(read(tmp_path / "town.zip"))
    (tmp_path / "links.shx").unlink()
    assert ".shx must lie beside it" in refusal(read, tmp_path / "links.shp")
    assert_same(read(tmp_path / "links.dbf"), build())


def test_names_cut_at_ten_letters(tmp_path):
    layer = link_layer().rename(columns={"free_flow_time": "travel_time_ab"})
    save(layer.assign(travel_time_ba=2.0), write(tmp_path, demand_csv=DEMAND) / "links.shp")
    assert "travel_t_1 is not read" in refusal(read, tmp_path)
    speeds = "from,to,cap,length,free_flow_\n1,2,9,2000,60\n"
    assert "a time or a speed" in refusal(build, speeds, "o,d,trips\n1,2,5\n")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Мира", "Тверская", "Луч", "ул. Ленина"]),
        ("cp1251", ["Мир"] * 4),
        ("gbk", ["北京路", "中山路", "东街", "桥"]),
        ("gbk", ["街"] * 4),
    ],
)
def test_short_names_in_other_scripts(tmp_path, encoding, names):
    table = frame(LINKS).assign(name=names).to_csv(index=False).encode(encoding)
    from_text = read_tables(tmp_path, table, encoding=encoding)
    save(link_layer().assign(name=names), tmp_path / "links.shp", encoding=encoding)
    assert not warnings(read(tmp_path / "links.shp"))
    (tmp_path / "links.cpg").unlink()
    assert "--encoding" in said(read(tmp_path / "links.shp"), "assumed")
    for network in (from_text, read(tmp_path / "links.shp", encoding=encoding)):
        assert network.links.name.tolist() == names


def test_shapes_are_brought_into_the_nodes_system():
    network = Network.from_frames(link_layer().to_crs(4326), frame(DEMAND), node_layer())
    np.testing.assert_allclose(list(network.shapes), SHAPES)
    unknown = Network.from_frames(link_layer().to_crs(4326), frame(DEMAND), frame(NODES))
    assert (unknown.shapes, unknown.crs) == (None, None)
    assert "shapes_not_used" in codes(unknown, "left out")


@given(
    st.lists(st.tuples(st.booleans(), st.sampled_from([1, 0, -1])), min_size=1, max_size=5),
    st.booleans(),
)
def test_every_shape_runs_from_tail_to_head(rows, has_nodes):
    lines = ["from,to,time,cap,direction,dir_flag,wkt", "0,99,1,9,1,1,"]
    for node, (backwards, direction) in enumerate(rows):
        points = [f"{node} 0", f"{node}.5 1", f"{node + 1} 0"][:: -1 if backwards else 1]
        flag = -1 if backwards and not has_nodes else 1
        lines.append(f'{node},{node + 1},1,9,{direction},{flag},"LINESTRING ({", ".join(points)})"')
    nodes = "id,x,y\n" + "".join(f"{node},{node},0\n" for node in range(7)) if has_nodes else None
    network = build("\n".join(lines), "o,d,trips\n0,99,1\n", nodes)
    ids, links = network.nodes.ids, network.links
    assert network.shapes[0] is None
    for shape, tail, head in zip(network.shapes[1:], links.tail[1:], links.head[1:], strict=True):
        assert (
            shape[[0, -1], 0].tolist()
            == [ids[tail], ids[head]]
            == network.nodes.x[[tail, head]].tolist()
        )


def test_gmns_keeps_shapes_in_a_table_of_their_own(tmp_path):
    link = "from_node_id,to_node_id,vdf_fftt,capacity,geometry_id,dir_flag\n"
    link += "1,2,1,9,g,1\n2,1,1,9,g,-1\n"
    geometry = 'geometry_id,geometry\ng,"MULTILINESTRING ((1 1, 2 0), (0 0, 1 1))"\n'
    network = read(
        write(tmp_path, link_csv=link, geometry_csv=geometry, od_csv="o,d,trips\n1,2,1\n")
    )
    forth = [[0, 0], [1, 1], [2, 0]]
    assert [shape.tolist() for shape in network.shapes] == [forth, forth[::-1]]


def test_a_node_may_lack_a_place(tmp_path):
    features = json.loads(node_layer().to_crs(4326).to_json())
    features["features"][1]["geometry"] = None
    network = read_tables(write(tmp_path, nodes_geojson=json.dumps(features)))
    assert np.isnan(network.nodes.x).tolist() == [False, True, False]
    assert network.crs == "EPSG:4326"


@pytest.mark.parametrize(
    ("headers", "place", "crs"),
    [
        ("lon,lat", "-20,35", "EPSG:4326"),
        ("Latitude,Longitude", "35,-120", "EPSG:4326"),
        ("x,y", "-20,35", None),
        ("lon,lat", "-20000000,35000000", None),
    ],
)
def test_longitude_and_latitude_state_the_system(headers, place, crs):
    network = build(nodes=f"id,{headers}\n1,0,0\n2,30,10\n1003,{place}\n")
    assert (network.crs, warnings(network)) == (crs, "")


def test_demand_in_parquet(tmp_path):
    rows = frame(DEMAND)
    square = rows.pivot_table(index="origin", columns="destination", values="trips")
    for demand in (rows, square.rename(columns=str).rename_axis(index=None)):
        demand.to_parquet(write(tmp_path, links_csv=LINKS) / "demand.parquet")
        assert trips(read(tmp_path)) == trips(build())


@pytest.mark.parametrize(
    ("suffix", "module", "extra"),
    [("gpkg", "pyogrio", "gis"), ("shp", "pyogrio", "gis"), ("parquet", "pyarrow", "parquet")],
)
def test_a_missing_extra_and_a_cut_file_are_named(tmp_path, monkeypatch, suffix, module, extra):
    path = save(link_layer(), write(tmp_path, demand_csv=DEMAND) / f"links.{suffix}")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, module, None)
        assert f"tollplan[{extra}]" in refusal(read, path)
    cut = path.with_suffix(".dbf") if suffix == "shp" else path
    cut.write_bytes(cut.read_bytes()[:-300])
    assert "damaged or cut off" in refusal(read, path)


def test_the_published_package_and_shapes(data):
    network = read(data / "gis" / "SiouxFalls.gpkg")
    assert total(network) == pytest.approx(SIOUX_FALLS_TOTAL, rel=1e-7)
    for source in ("gis", "aequilibrae/sioux_falls.zip", "gmns/gmns_lima_spec"):
        network = read(data / source)
        starts = np.array([shape[0] for shape in network.shapes])
        np.testing.assert_allclose(starts[:, 0], network.nodes.x[network.links.tail], rtol=1e-4)
