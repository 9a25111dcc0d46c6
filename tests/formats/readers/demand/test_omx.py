import subprocess
import sys

import h5py
import hdf5plugin
import numpy as np
import pytest

from tests.formats.samples import (
    LINKS,
    SIOUX_FALLS_TOTAL,
    build,
    read_tables,
    refusal,
    solve,
    trips,
    warnings,
    write,
)
from tests.messages import told
from tollplan.formats import read

MATRIX = np.array([[0.0, 1, 2], [3, 0, 0], [0, 0, 0]])


def read_omx(folder, arrays, attributes=None, **options):
    with h5py.File(folder / "od.omx", "w") as file:
        for name, values in arrays.items():
            file[name] = values
        for name, value in (attributes or {}).items():
            file["data/cars"].attrs[name] = value
    return read(write(folder, links_csv=LINKS), **options)


def test_a_published_matrix_gives_the_published_total(data):
    network = read(data / "tntp" / "SiouxFalls", demand=data / "omx" / "SiouxFalls.omx")
    assert solve(network).total_travel_time == pytest.approx(SIOUX_FALLS_TOTAL, rel=1e-7)


def test_one_of_several_matrices_must_be_named(data):
    source, demand = data / "tntp" / "SiouxFalls", data / "omx" / "no_index.omx"
    assert "m1, m2, m3" in refusal(read, source, demand=demand)
    first, second = (read(source, demand=demand, matrix=name) for name in ("m1", "M2"))
    assert second.demand.trips == pytest.approx(2 * first.demand.trips)
    assert "1 to 10" in told(first, "no_zone_lookup")


@pytest.mark.parametrize("zones", [[1003, 1, 2], [1003.0, 1.0, 2.0], [b"1003", b"1", b"2"]])
def test_zones_are_joined_by_label(tmp_path, zones):
    network = read_omx(tmp_path, {"data/cars": MATRIX, "lookup/x": zones, "lookup/area": [1, 1, 2]})
    assert trips(network) == {(1003, 1): 1, (1003, 2): 2, (1, 1003): 3}


def test_lookups_that_disagree_need_a_choice(tmp_path):
    arrays = {"data/cars": MATRIX, "lookup/old": [1, 2, 1003], "lookup/new": [2, 1, 1003]}
    assert "`lookup`" in refusal(read_omx, tmp_path, arrays)
    assert trips(read_omx(tmp_path, arrays, lookup="new"))[1, 2] == 3


@pytest.mark.parametrize("marker", [-1.0, np.nan])
def test_marked_cells_have_no_trips(tmp_path, marker):
    arrays = {"data/cars": np.where(MATRIX == 2, marker, MATRIX), "lookup/z": [1, 2, 1003]}
    network = read_omx(tmp_path, arrays, {"NA": marker})
    assert (trips(network), warnings(network)) == ({(1, 2): 1, (2, 1): 3}, "")


def test_null_cells_have_no_trips_with_a_warning(tmp_path):
    arrays = {"data/cars": np.where(MATRIX > 1, MATRIX, np.nan), "lookup/z": [1, 2, 1003]}
    square = "zone,1,2,1003\n1,NaN,NaN,2\n2,3,,null\n1003,nan,NULL,\n"
    for network in (read_omx(tmp_path, arrays), read_tables(tmp_path / "csv", demand=square)):
        assert trips(network) == {(1, 1003): 2, (2, 1): 3}
        assert "4 cells" in told(network, "null_cells")


def test_a_sparse_matrix(tmp_path):
    parts = {"row_index": [0, 2, 3, 3], "col_index": [1, 2, 0], "data": [1, 2, 3]}
    arrays = {f"sparse/cars/{name}": part for name, part in parts.items()}
    arrays["lookup/z"] = [1, 2, 1003]
    assert trips(read_omx(tmp_path, arrays)) == {(1, 2): 1, (1, 1003): 2, (2, 1): 3}
    assert "do not fit" in refusal(read_omx, tmp_path, arrays | {"sparse/cars/data": [1]})


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"data/cars": MATRIX[:2]}, "square matrix"),
        ({"data/cars": MATRIX, "lookup/z": [1, 2]}, "no lookup has 3"),
        ({"cars": MATRIX}, "no matrix under /data"),
        ({"data/cars": h5py.ExternalLink("other.h5", "/cars")}, "no matrix under /data"),
    ],
)
def test_other_hdf5_is_refused(tmp_path, arrays, expected):
    assert expected in refusal(read_omx, tmp_path, arrays)


def test_an_absurd_shape_is_refused_before_it_is_read(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("data/cars", shape=(10**6, 10**6), dtype="f8", chunks=(10, 10))
    assert "over the limit" in refusal(
        read_tables, tmp_path, demand=(tmp_path / "huge.h5").read_bytes()
    )


@pytest.mark.parametrize("compression", [hdf5plugin.Blosc(), hdf5plugin.BZip2()])
@pytest.mark.slow
def test_other_compression_is_read_or_names_the_package(tmp_path, compression):
    with h5py.File(write(tmp_path, links_csv=LINKS) / "od.omx", "w") as file:
        file.create_dataset("data/cars", data=np.pad([[0, 5.0]], ((0, 99), (0, 98))), **compression)
    # A process that has not loaded the filters yet.
    script = f"""
import sys
from tollplan.formats import inspect
sys.modules["hdf5plugin"] = None
print(inspect({str(tmp_path)!r}).problems)
del sys.modules["hdf5plugin"]
print(inspect({str(tmp_path)!r}).network.demand.trips)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    refused, found = ran.stdout.splitlines()
    assert "needs hdf5plugin" in refused
    assert found == "[5.]"


@pytest.mark.parametrize("zones", [(0, 1, 2), (1, 20, 300)])
def test_without_a_lookup_rows_are_the_centroids_in_order(tmp_path, zones):
    with h5py.File(tmp_path / "od.omx", "w") as file:
        file["data/cars"] = MATRIX
    links = "from,to,time,cap,direction\n" + "".join(f"{zone},999,1,9,0\n" for zone in zones)
    nodes = "id,is_centroid\n" + "".join(f"{zone},1\n" for zone in zones[::-1])
    network = read(write(tmp_path, links_csv=links, nodes_csv=nodes), ignore="lookup")
    first, second, third = zones
    assert trips(network) == {(first, second): 1, (first, third): 2, (second, first): 3}
    assert "no lookup" in refusal(read, tmp_path)


def test_intrazonal_cells_may_be_nan_in_every_format(tmp_path):
    blank = np.where(np.eye(3), np.nan, [[0, 1200, 350.5], [80, 0, 0], [0, 0, 0]])
    assert trips(read_omx(tmp_path, {"data/cars": blank, "lookup/z": [1, 2, 1003]})) == trips(
        build()
    )
    for text in (
        "o,d,trips\n1,1,NaN\n2,2,\n1,2,1200\n1,1003,350.5\n2,1,80\n",
        ",1,2,1003\n1,NaN,1200,350.5\n2,80,nan,0\n1003,0,0,NaN\n",
        "Origin 1\n1 : nan; 2 : 1200; 1003 : 350.5;\nOrigin 2\n1 : 80;\n",
    ):
        assert trips(read(write(tmp_path, demand_csv=text), demand="demand.csv")) == trips(build())
