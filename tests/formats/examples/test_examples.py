import numpy as np
import pandas as pd
import pytest

from tests.formats.samples import assert_same, by_class, refusal, solve, warnings
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.formats import fetch, read, read_frames
from tollplan.formats.examples.city import city_tables


def test_hearn_has_the_papers_flows():
    flows = solve(read("example:hearn"))
    assert flows.total_travel_time / 60 == pytest.approx(40.93, abs=0.005)
    assert flows.link_flow[:4] == pytest.approx([8.16, 21.84, 47.37, 22.63], abs=0.005)


def test_braess_is_a_paradox():
    assert solve(read("example:braess")).total_travel_time == pytest.approx(4000 * 85)
    without = read("example:braess", classes=[{"barred": [4]}])
    assert solve(without).total_travel_time == pytest.approx(4000 * 70)


@pytest.mark.parametrize(("size", "seed"), [(1000, 0), (1000, 1), (5000, 0)])
def test_a_city_is_congested_and_tolls_can_help(size, seed):
    city = read_frames(*city_tables(size, seed))
    assert len(city.links) == pytest.approx(size, rel=0.1)
    assert set(city.links.link_type) == {"motorway", "arterial", "bridge", "local", "connector"}
    assert np.array_equal(city.links.connector, city.links.link_type == "connector")
    untolled, optimal = (Equilibrium(city).solve(weight=weight, gap=1e-4) for weight in (0, 1))
    assert (
        1.15 < untolled.total_travel_time / (untolled.link_flow @ city.links.free_flow_time) < 1.5
    )
    assert optimal.total_travel_time < 0.98 * untolled.total_travel_time


def test_the_seed_fixes_the_city():
    assert_same(read("example:city"), read_frames(*city_tables(1000, 0)))
    assert (
        read_frames(*city_tables(1000, 1)).demand.trips.sum()
        != read_frames(*city_tables(1000, 0)).demand.trips.sum()
    )


@pytest.mark.parametrize("name", ["example:hearn", "example:braess", "example:city:300"])
def test_an_example_written_as_tables_reads_back(tmp_path, name):
    network = read(fetch(name, folder=tmp_path))
    assert_same(network, read(name))
    assert network.time_unit == read(name).time_unit


def test_writing_an_example_overwrites_no_other_data(tmp_path):
    (tmp_path / "nodes.csv").write_text("mine")
    assert "holds other data" in refusal(fetch, "example:city", folder=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_unknown_example_lists_the_known():
    assert "example:hearn" in refusal(read, "example:paris")


def test_the_city_s_transit_is_found_with_the_example_and_with_its_folder(tmp_path):
    folder = fetch("example:city", folder=tmp_path)
    periods = [
        {"name": name, "group": name[:2]}
        for name in ("am", "am_shoulder", "midday", "pm", "pm_shoulder")
    ]
    options = {"shift_sensitivity": 0.05, "transit_demand": "transit.csv"}
    for more in ({}, {"periods": periods, "matrix": "{period}"}):
        built_in, fetched = (read(source, **options, **more) for source in ("example:city", folder))
        assert by_class(built_in, built_in.transit) == by_class(fetched, fetched.transit)
        assert built_in.inputs["transit.csv"] == fetched.inputs["transit.csv"]
        assert not warnings(built_in) + warnings(fetched) + warnings(read(folder))
    totals = {period.name: period.demand.trips.sum() for period in fetched.periods}
    assert totals["am_shoulder"] < totals["am"] == pytest.approx(99_421.3)
    assert totals["pm_shoulder"] < totals["pm"]


def test_the_city_s_zones_have_districts_and_transit_serves_the_centre(tmp_path):
    folder = fetch("example:city", folder=tmp_path)
    zones = pd.read_csv(folder / "zones.csv", index_col="zone_id")
    assert list(zones.index) == list(read(folder).zones.ids)
    assert set(zones["district"]) == {"Centre", "North", "East", "South", "West"}
    assert (zones[["population", "income"]] > 1000).all(axis=None)
    riders, cars = (
        pd.read_csv(folder / name)
        .groupby("destination")["am"]
        .sum()
        .groupby(zones["district"])
        .sum()
        for name in ("transit.csv", "demand.csv")
    )
    ratio = riders / cars
    assert ratio["Centre"] > 1.5 * ratio.drop("Centre").max()
