"""Random networks read back from each text format, and damaged input never gets through."""

import gzip
import io
import sqlite3
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.samples import (
    DEMAND,
    LINKS,
    MATSIM,
    TNTP_NET,
    TNTP_TRIPS,
    VISUM,
    ends,
    read_tables,
    refusal,
    trips,
    write,
)
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.formats import inspect, limits, read

NUMBERS = st.floats(0.01, 1e5) | st.integers(1, 5000).map(float)
COLUMNS = ["from", "to", "capacity", "time", "alpha", "beta"]


@st.composite
def networks(draw):
    """A ring, so that every pair has a path, with random chords."""
    nodes = draw(st.lists(st.integers(0, 2**40), min_size=2, max_size=6, unique=True))
    pairs = st.tuples(st.sampled_from(nodes), st.sampled_from(nodes))
    arcs = [*zip(nodes, nodes[1:] + nodes[:1], strict=True), *draw(st.lists(pairs, max_size=5))]
    values = st.tuples(NUMBERS, NUMBERS, st.floats(0, 2), st.floats(0, 5))
    links = pd.DataFrame([(*arc, *draw(values)) for arc in arcs], columns=COLUMNS)
    return (
        nodes,
        links,
        draw(st.dictionaries(pairs.filter(lambda pair: len(set(pair)) == 2), NUMBERS, min_size=1)),
    )


def as_tntp(nodes, links, demand, _):
    rows = [
        f"{a} {b} {cap} 0 {time} {alpha} {beta} 0 0 1;"
        for a, b, cap, time, alpha, beta in links.itertuples(index=False)
    ]
    blocks = [f"Origin {a}\n{b} : {count};" for (a, b), count in demand.items()]
    return {
        "x_net_tntp": "\n".join([f"<NUMBER OF LINKS> {len(rows)}", "<END OF METADATA>", *rows]),
        "x_trips_tntp": "\n".join([f"<TOTAL OD FLOW> {sum(demand.values())}", *blocks]),
    }


def as_gmns(nodes, links, demand, style):
    names = ["from_node_id", "to_node_id", "capacity", "vdf_fftt", "VDF_alpha", "VDF_beta"]
    rows = [(*pair, count) for pair, count in demand.items()]
    return {
        "link_csv": style(
            links.set_axis(names, axis=1).assign(lanes=2, capacity=links["capacity"] / 2)
        ),
        "node_csv": style(pd.DataFrame({"node_id": nodes, "zone_id": nodes})),
        "demand_csv": style(pd.DataFrame(rows, columns=["o_zone_id", "d_zone_id", "volume"])),
    }


def as_tables(nodes, links, demand, style):
    rows = [
        [origin, *(demand.get((origin, zone), 0.0) for zone in nodes)] for origin in nodes[::-1]
    ]
    return {
        "links_txt": style(links),
        "matrix_txt": style(pd.DataFrame(rows, columns=["", *nodes])),
    }


@pytest.mark.parametrize("writer", [as_tntp, as_gmns, as_tables])
@given(
    network=networks(),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
)
@pytest.mark.slow
def test_random_networks_read_back(tmp_path_factory, writer, network, marks, encoding, line_end):
    def style(table):
        text = table.to_csv(index=False, sep=marks[0], decimal=marks[1], lineterminator=line_end)
        return text.encode(encoding)

    _, links, demand = network
    folder = write(tmp_path_factory.mktemp("random"), **writer(*network, style))
    found = read(folder, decimal=marks[1], capacity_per_lane=writer is as_gmns)
    assert ends(found) == list(zip(links["from"], links["to"], strict=True))
    values = [found.links.capacity, found.links.free_flow_time, found.links.alpha, found.links.beta]
    np.testing.assert_array_equal(np.transpose(values), links[COLUMNS[2:]])
    assert trips(found) == demand


def _binary_samples():
    pd.read_csv(io.StringIO(LINKS)).to_excel(book := io.BytesIO(), index=False)
    with h5py.File(matrices := io.BytesIO(), "w") as file:
        file["data/cars"], file["lookup/zones"] = np.ones((2, 2)), [1, 2]
    database = sqlite3.connect(":memory:")
    pd.read_csv(io.StringIO(LINKS)).to_sql("links", database)
    pd.DataFrame({"node_id": [1, 2, 1003]}).to_sql("nodes", database)
    content = database.serialize()
    database.close()
    return [
        {"links_xlsx": book.getvalue(), "demand_omx": matrices.getvalue()},
        {"project_database_sqlite": content, "demand_csv": gzip.compress(DEMAND.encode())},
    ]


SAMPLES = [
    {"a_net_tntp": TNTP_NET, "a_trips_tntp": TNTP_TRIPS, "a_node_tntp": "node x y\n1 0 0\n2 1 1\n"},
    {
        "links_csv": LINKS,
        "demand_csv": DEMAND,
        "nodes_csv": "id,zone,x,y\n1,1,0,0\n2,2,0,1\n1003,1003,,\n",
    },
    {
        "link_csv": "from_node_id,to_node_id,length,free_speed,capacity,lanes,directed\n"
        "1,2,9,50,80,2,0\n",
        "demand_csv": ";1;2\n1;0;5,5\n2;3;0\n",
        "config_csv": "long_length,speed\nkm,kph\n",
    },
    *_binary_samples(),
    {"town_net": VISUM, "od_mtx": "$O\n7 8\n1.0\n2 1 5.5\n"},
    {"network_xml": MATSIM, "od_311": "t matrices\na matrix=mf1 cars 0\n 1 2: 5.5\n"},
    {
        "edges_geojson": '{"features": [{"properties": {"u": 1, "v": 2, "cap": 9, "time": "2 min", '
        '"preload": 1}, "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}]}',
        "od_fma": "$V\n7 8\n1.0\n2\n1 2\n0 5\n0 0\n",
    },
]
JUNK = st.binary(max_size=3) | st.sampled_from(
    [b"-", b"e308", b"e-320", b"nan", b"inf", b'"', b"\n", b",", b";", b":", b"0", b"9" * 400, b"<"]
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: next(iter(sample)))
@settings(max_examples=60)
@given(choice=st.data())
@pytest.mark.slow
def test_damage_gives_a_clear_error_or_a_sound_network(tmp_path_factory, sample, choice):
    name = choice.draw(st.sampled_from(sorted(sample)))
    content = sample[name].encode() if isinstance(sample[name], str) else sample[name]
    at = choice.draw(st.integers(0, len(content)))
    lost = choice.draw(st.sampled_from([0, 1, 3, len(content)]))
    damaged = content[:at] + choice.draw(JUNK) + content[at + lost :]
    found = inspect(write(tmp_path_factory.mktemp("damaged"), **sample | {name: damaged}))
    assert (found.network is None) == bool(found.problems)
    if found.network is not None:
        assert np.isfinite(Equilibrium(found.network).solve(max_iterations=3).total_travel_time)


@pytest.mark.parametrize("what", ["links", "OD pairs", "zones", "table columns", "table cells"])
def test_input_past_a_limit_is_refused(tmp_path, monkeypatch, what):
    monkeypatch.setitem(limits.LIMITS, what, 2)
    assert f"{what} are over the limit of 2" in refusal(read_tables, tmp_path)


@pytest.mark.parametrize("packing", ["gz", "zip"])
def test_an_archive_past_the_limit_is_not_unpacked(tmp_path, monkeypatch, packing):
    monkeypatch.setitem(limits.LIMITS, "unpacked bytes", 20_000_000)
    path = tmp_path / f"links.csv.{packing}"
    if packing == "gz":
        path.write_bytes(gzip.compress(bytes(40_000_000), 1))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("links.csv", bytes(40_000_000))
    tracemalloc.start()
    try:
        assert "over the limit" in refusal(read, path)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_source_that_is_no_network_says_why(tmp_path):
    assert "no such file" in refusal(read, tmp_path / "absent")
    assert "found no network" in refusal(read, tmp_path)
    write(tmp_path, a_net_tntp=TNTP_NET, b_net_tntp=TNTP_NET, b_trips_tntp=TNTP_TRIPS)
    assert "several networks" in refusal(read, tmp_path)
    assert "found no demand" in refusal(read, tmp_path / "a_net.tntp")
    assert "this is a trip table" in refusal(read, tmp_path / "b_trips.tntp")
    assert read(tmp_path / "b_net.tntp").name == "b"


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "tollplan[omx]" in refusal(read, write(tmp_path, **SAMPLES[3]))
