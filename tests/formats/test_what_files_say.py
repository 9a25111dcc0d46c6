"""What a file states is read with no flag, and gives the total that is worked out by hand."""

import csv
import shlex

import h5py
import numpy as np
import pytest
import shapely

import tollplan
from tests.formats.samples import (
    LONG,
    SHORT,
    TEN_TRIPS,
    build,
    frame,
    on_short,
    read_two_ways,
    refusal,
    total,
    trips,
    two_ways,
    write,
)

HALVES = [{"name": "car", "share": 0.5}, {"name": "lorry", "share": 0.5}]
DAY = [{"name": "am"}, {"name": "pm"}]


@pytest.mark.parametrize(
    ("column", "closing", "open_"),
    [
        ("link_type", "Bus Only", "Business district"),
        ("link_type", "Under construction", "Pathfinder Road"),
        ("road_class", "FOOTWAY", "primary"),
        ("status", "Proposed", "Existing"),
    ],
)
def test_a_link_that_is_not_for_cars_is_closed(column, closing, open_):
    assert total(read_two_ways(two_ways(**{column: on_short(closing, open_)}))) == LONG
    assert total(read_two_ways(two_ways(**{column: open_}))) == SHORT


def test_a_status_that_is_not_known_is_refused_unless_all_links_have_it():
    roads = "from,to,time,capacity,status\n1,2,1,100,{}\n1,2,2,100,{}\n"
    assert len(build(roads.format("B", "B"), "o,d,trips\n1,2,5\n").links) == 2
    assert "row 2" in refusal(build, roads.format("open", "B"), "o,d,trips\n1,2,5\n")


def test_a_busway_is_open_to_buses_and_to_cars_that_are_let_in():
    busway = two_ways(link_type=on_short("Busway", "road"))
    assert total(read_two_ways(busway, mode="bus")) == SHORT
    assert total(read_two_ways(busway.assign(drive_access=True))) == SHORT
    assert "status is 'p'" in refusal(read_two_ways, two_ways(status=on_short("P", "open")))


@pytest.mark.parametrize(("back", "expected"), [(1, SHORT), (-1, LONG)])
def test_pgroutings_reverse_cost(back, expected):
    ends = {"from": [1, 6, 6, 5, 7, 8], "to": [5, 5, 8, 7, 8, 2]}
    links = two_ways(**ends, reverse_cost=on_short(back, -1)).rename(columns={"time_min": "cost"})
    assert total(read_two_ways(links, columns={"free_flow_time": "cost"})) == expected


def osm(tags, rows):
    text = f"u,v,highway,maxspeed,length_m,{tags}\n" + "".join(f"1,2,{row}\n" for row in rows)
    network = tollplan.Network.from_frames(frame(text), frame(TEN_TRIPS), lane_capacity=100)
    links = network.links
    return np.where(np.isfinite(links.free_flow_time), links.capacity, 0).tolist()


def test_openstreetmaps_directions_lanes_and_access():
    assert osm("oneway,junction", ["primary,50,900,,"]) == [100, 100]
    assert osm("oneway,junction", ["primary,50,900,,roundabout", "motorway,50,900,,"]) == [100, 100]
    assert osm("oneway,lanes,lanes:forward", ["primary,50,900,no,5,3"]) == [300, 200]
    access = ["primary,50,900,yes,no,", "primary,50,900,yes,no,yes", "footway,50,900,yes,yes,"]
    assert osm("oneway,access,motor_vehicle", access) == [0, 100, 0]
    assert osm("oneway,id", ["primary,50,900,yes,7"] * 2) == [100, 100]


def test_an_omx_file_with_the_lowest_float_for_null_and_a_main_index(tmp_path):
    with h5py.File(tmp_path / "od.omx", "w") as file:
        null = np.finfo(np.float32).min
        file["data/cars"] = np.array([[null, null], [10, null]], dtype=np.float32)
        file["lookup/main_index"], file["lookup/other"] = [2, 1], [7, 8]
    assert trips(tollplan.Network.from_frames(two_ways(), tmp_path / "od.omx")) == {(1, 2): 10}


@pytest.mark.parametrize(
    ("scheme", "options", "expected"),
    [
        ("link_id,toll (cents)\n2,390\n", {}, SHORT),
        ("link_id,toll_cents\n2,410\n", {}, LONG),
        ("link_id,toll_per_mile\n2,2.1\n", {}, SHORT),  # 3 km are 1.86 miles.
        ("link_id,toll (per km)\n2,2.1\n", {}, LONG),
        ("link_id,vehicle_type,toll\n2,Lorry,5\n", {"classes": HALVES}, 70),
        ("link_id,toll_car,lorry_toll\n2,2,6\n1,1,3\n", {"classes": HALVES}, 70),
        ("link_id,toll,toll_lorry\n2,5,1\n", {"classes": HALVES}, 70),
        ("link_id,toll,toll_pm\n2,5,1\n", {"periods": DAY}, LONG + SHORT),
        ("link_id,AM toll\n2,5\n", {"periods": DAY}, LONG + SHORT),
    ],
)
def test_a_file_of_tolls_has_units_classes_and_periods(scheme, options, expected):
    network = read_two_ways(two_ways(length_km=3), value_of_time=60, **options)
    for study in (tollplan.assign, tollplan.evaluate):
        assert study(network, tolls=frame(scheme)).total_travel_time == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scheme", "options", "expected"),
    [
        ("link_id,toll (cents)\n2,50\n", {}, "these prices are money"),
        ("link_id,toll_per_km\n2,1\n", {}, "needs a length"),
        ("link_id,toll_am\n2,1\n", {}, "toll_am is not read"),
        ("link_id,class,toll\n2,lorry,1\n", {}, "there is no class"),
        ("link_id,toll_car,toll_lorry\n2,1,2\n3,1,5\n", {"classes": HALVES}, "one multiple"),
    ],
)
def test_tolls_that_cannot_be_charged_as_written(scheme, options, expected):
    network = read_two_ways(two_ways(), **options)
    assert expected in refusal(tollplan.assign, network, tolls=frame(scheme))


# The short way runs from (1, 0) to (5, 0) through the square, which holds only the dead end 9.
THROUGH = "from,to,time_min,alpha,length\n1,5,1,0,1\n5,8,3,0,4\n5,7,3,0,4\n"
THROUGH += "7,8,4,0,4\n8,2,1,0,1\n5,9,9,0,2\n"
PLACES = "id,x,y\n1,0,0\n5,1,0\n8,5,0\n7,3,4\n2,6,0\n9,3,-0.5\n"
SQUARE = shapely.box(2, -1, 4, 1)


@pytest.mark.parametrize(
    ("charge", "revenue"), [("entry", 10), ("crossing", 20), ("distance", 20), ("area", 10)]
)
def test_a_road_through_a_cordon_pays_unless_it_is_a_tunnel(tmp_path, charge, revenue):
    network = tollplan.Network.from_frames(frame(THROUGH), frame(TEN_TRIPS), frame(PLACES))
    options = {"cordon": SQUARE, "charge": charge}
    result = tollplan.evaluate(network, price=1, out=tmp_path, **options)
    assert (result.total_travel_time, result.revenue) == pytest.approx((SHORT, revenue))
    assert tollplan.evaluate(network, price=5, **options).total_travel_time == pytest.approx(LONG)
    assert tollplan.evaluate(network, tmp_path / "scheme.json").revenue == pytest.approx(revenue)
    if charge != "distance":
        saved = tollplan.evaluate(network, cordon=tmp_path / "cordons.csv")
        assert saved.revenue == pytest.approx(revenue)
        tunnel = tollplan.evaluate(network, price=5, free_links=[2], out=tmp_path / "t", **options)
        assert (tunnel.total_travel_time, tunnel.revenue) == pytest.approx((SHORT, 0))
        assert tollplan.evaluate(network, cordon=tmp_path / "t" / "cordons.csv").revenue == 0


def test_a_trip_that_passes_through_an_area_and_then_ends_in_it_pays_once():
    links = frame(THROUGH.replace("5,9,9", "8,9,1"))
    network = tollplan.Network.from_frames(links, frame("o,d,trips\n1,9,10\n"), frame(PLACES))
    result = tollplan.evaluate(network, cordon=SQUARE, charge="area", price=50)
    assert (result.total_travel_time, result.revenue) == pytest.approx((SHORT, 500))


def test_a_straight_line_that_clips_a_corner_does_not_pay():
    network = tollplan.Network.from_frames(frame(THROUGH), frame(TEN_TRIPS), frame(PLACES))
    peak = shapely.Polygon([(2, -2), (4, -2), (3, 0.2)])
    assert tollplan.evaluate(network, cordon=peak, price=1).revenue == 0


def test_a_boundary_under_any_header_and_zone_data_without_a_gateway(tmp_path):
    write(tmp_path, zone_csv=f'"Shape text"\n"{SQUARE.wkt}"\n')
    homes = frame("zone,district\n2,Harbour\n")
    network = tollplan.Network.from_frames(
        frame(THROUGH), frame(TEN_TRIPS), frame(PLACES), zone_data=homes
    )
    result = tollplan.evaluate(network, cordon=tmp_path / "zone.csv", price=1)
    paid = result.districts.set_index("district")["tolls_paid"]
    assert paid.to_dict() == pytest.approx({"Harbour": 0, "Outside": 10})


def test_the_shared_cases(data, command, monkeypatch):
    """Each has its right result, and for some a refusal that names the cause is right too."""
    cases, wrong = data.parent / "cases", []
    if not cases.is_dir():
        pytest.skip("the cases do not lie beside the data")
    for case in csv.DictReader((cases / "cases.csv").read_text(encoding="utf-8").splitlines()):
        monkeypatch.chdir(cases / case["folder"])
        ran = command([*shlex.split(case["arguments"]), "--json"], status=None)
        if ran.status == 2:
            is_right = case["or_says"] and case["or_says"] in ran.err
        else:
            figures = (
                ran.json["total_travel_time"],
                (ran.json["counts"] or {}).get("share_geh_under_5"),
            )
            pairs = zip(figures, (case["total"], case["geh"]), strict=True)
            checks = [got == pytest.approx(float(right), rel=1e-4) for got, right in pairs if right]
            is_right = checks and all(checks)
        if not is_right:
            wrong.append(case["folder"])
    assert wrong == []
