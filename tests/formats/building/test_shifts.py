"""The sensitivity, the groups of periods and the transit trips, as they are read."""

import h5py
import numpy as np
import pytest

from tests.formats.samples import (
    DEMAND,
    LINKS,
    build,
    by_class,
    frame,
    read_tables,
    refusal,
    write,
)
from tests.messages import codes, told
from tollplan.formats import read, read_frames

SHIFTS = {"shift_sensitivity": 0.05, "time_unit": "minutes"}
RIDERS = "o,d,trips\n1,2,100\n2,1003,40\n"
AM_PM = [{"name": "am"}, {"name": "pm"}]
TRUCKS = "o,d,trips\n1,2,7\n"


def riders(network):
    return by_class(network, network.transit)


def test_transit_is_scaled_shared_out_and_summed_like_the_demand():
    network = build(
        transit_demand=frame(RIDERS),
        demand_scale=2,
        classes=[{"name": "low", "share": 0.25}, {"name": "high", "share": 0.75}],
        periods=[{"name": "am"}, {"name": "off", "scale": 0.5, "weight": 3}],
        **SHIFTS,
    )
    am = {("low", 1, 2): 50, ("low", 2, 1003): 20, ("high", 1, 2): 150, ("high", 2, 1003): 60}
    for own, factor in zip([*network.each_period(), network], [1, 0.5, 2.5], strict=True):
        assert riders(own) == {pair: factor * trips for pair, trips in am.items()}
        assert own.shift_sensitivity == 0.05
    assert "shares_not_one" not in codes(network)


def test_transit_needs_no_road_and_its_zones_are_checked():
    one_way = "from,to,capacity,time\n1,2,9,1\n3,2,9,1\n"
    cars, transit = "o,d,trips\n1,2,5\n", "o,d,trips\n1,2,1\n2,3,2\n1,1,4\n"
    network = build(one_way, cars, transit_demand=frame(transit), **SHIFTS)
    assert riders(network) == {("all", 1, 2): 1, ("all", 2, 3): 2}
    assert "transit demand: intrazonal, 4 " in told(network, "intrazonal_trips")
    assert network.intrazonal is None
    options = {"transit_demand": frame(transit + "1,9,8\n"), **SHIFTS}
    assert "transit demand, row 4: the network has no zone 9" in refusal(
        build, one_way, cars, **options
    )
    assert riders(build(one_way, cars, drop_unreachable=True, **options)) == riders(network)


def test_a_period_takes_its_own_file_or_column_or_none(tmp_path):
    demand = "o,d,am,pm\n1,2,10,20\n"
    write(tmp_path, bus_csv="o,d,pm,am\n1,2,2,1\n", bus_pm_csv="o,d,trips\n1,2,9\n")

    def taken(am=(), pm=(), **options):
        periods = [{"name": "am", **dict(am)}, {"name": "pm", **dict(pm)}]
        network = read_tables(
            tmp_path, LINKS, demand, matrix="{period}", periods=periods, **SHIFTS, **options
        )
        assert "transit_empty" not in codes(network)
        return [own.transit and own.transit.trips.tolist() for own in network.periods], network

    own = {"transit_demand": "bus_{period}.csv"}
    assert taken(transit_demand="bus.csv")[0] == [[1], [2]]
    assert taken(pm=own)[0] == [None, [9]]
    both, network = taken(pm=own, transit_demand="bus.csv")
    assert both == [[1], [9]]
    assert {"bus.csv", "bus_pm.csv"} <= set(network.inputs)


def test_transit_comes_in_other_formats_of_demand(tmp_path):
    with h5py.File(tmp_path / "bus.omx", "w") as file:
        file["lookup/zones"] = [1, 2, 1003]
        file["data/AM"], file["data/PM"] = np.eye(3, k=1), 2 * np.eye(3, k=1)
    write(
        tmp_path,
        square_am_csv=",1,2,1003\n1,0,1,0\n2,0,0,1\n1003,0,0,0\n",
        square_pm_csv=",1,2,1003\n1,0,2,0\n2,0,0,2\n1003,0,0,0\n",
        rows_csv="o,d,period,trips\n1,2,am,1\n2,1003,am,1\n1,2,pm,2\n2,1003,pm,2\n",
    )
    for name in ("bus.omx", "square_{period}.csv", "rows.csv"):
        options = {"matrix": "{period}", "periods": AM_PM, "demand": "demand.csv", **SHIFTS}
        demand = "o,d,am,pm\n1,2,10,20\n1003,1,5,5\n"
        network = read(
            write(tmp_path, links_csv=LINKS, demand_csv=demand), transit_demand=name, **options
        )
        for own, trips in zip(network.each_period(), (1, 2), strict=True):
            assert riders(own) == {("all", 1, 2): trips, ("all", 2, 1003): trips}


def test_one_column_of_transit_for_unlike_periods_is_refused():
    options = {"matrix": "{period}", "periods": AM_PM, **SHIFTS}
    for column in ("trips", "am"):
        transit = frame(f"o,d,{column}\n1,2,5\n")
        told = refusal(build, LINKS, "o,d,am,pm\n1,2,10,20\n", transit_demand=transit, **options)
        assert "am, pm differ in their demand, but each takes the same" in told


@pytest.mark.parametrize(
    ("demand", "truck"),
    [
        (DEMAND, {"demand": frame(TRUCKS)}),
        ("o,d,trips,heavy\n1,2,50,7\n", {"matrix": "heavy"}),
        ("o,d,trips,truck\n1,2,50,7\n", {}),
    ],
)
def test_trucks_get_no_copy_of_the_transit_trips(demand, truck):
    classes = [{"name": "truck", **truck}, {"name": "car"}]
    network = build(LINKS, demand, classes=classes, transit_demand=frame(RIDERS), **SHIFTS)
    assert riders(network) == {("car", 1, 2): 100, ("car", 2, 1003): 40}
    assert "truck" in told(network, "class_without_transit")


def test_classes_with_their_own_demand_need_to_be_told_whose_transit_is():
    demand, transit = "o,d,car,truck\n1,2,50,7\n", frame("o,d,trips\n1,2,9\n")
    car, truck = {"name": "car"}, {"name": "truck"}
    options = {"demand": demand, **SHIFTS}
    assert "car, truck differ in their demand, and would each take" in refusal(
        build, classes=[car, truck], transit_demand=transit, **options
    )
    by_key = build(classes=[car | {"transit_demand": transit}, truck], **options)
    by_column = build(classes=[car, truck], transit_demand=frame("o,d,car\n1,2,9\n"), **options)
    alone = build(classes=[car], transit_demand=transit, ignore="truck", **options)
    assert riders(by_key) == riders(by_column) == riders(alone) == {("car", 1, 2): 9}


def test_a_column_that_is_both_named_and_the_default_is_not_taken_twice():
    classes = [{"name": "car"}, {"name": "truck", "demand": frame(TRUCKS), "matrix": "trips"}]
    options = {"classes": classes, "transit_demand": frame(RIDERS), **SHIFTS}
    assert "would each take" in refusal(build, **options)


def test_a_share_that_also_cuts_a_class_s_own_transit_is_refused():
    low = {"name": "low", "share": 0.25, "transit_demand": frame(RIDERS)}
    network = build(classes=[low, {"name": "high", "share": 0.75}], ignore="shares", **SHIFTS)
    assert riders(network) == {("low", 1, 2): 25, ("low", 2, 1003): 10}
    assert "where they add up to 0.25, not 1" in refusal(
        build, classes=[low, {"name": "high", "share": 0.75}], **SHIFTS
    )


def test_what_a_transit_table_cannot_mean_is_pointed_out():
    assert "transit_is_demand" in codes(build(transit_demand=frame(DEMAND), **SHIFTS), "assumed")
    network = build(transit_demand=frame("o,d,trips,elasticity\n1,2,5,0.4\n"), **SHIFTS)
    assert "transit_elasticity" in codes(network, "left out")
    assert not network.is_elastic
    empty = build(transit_demand=frame("o,d,bus\n1,2,0\n"), periods=AM_PM, **SHIFTS)
    assert "bus" in told(empty, "transit_empty")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (SHIFTS, "need something to shift to"),
        (SHIFTS | {"periods": [{"name": "am", "group": "a"}, {"name": "pm"}]}, "to shift to"),
        (SHIFTS | {"transit_demand": frame("o,d,trips\n1,2,0\n")}, "to shift to"),
        (SHIFTS | {"transit_demand": frame("o,d,trips\n2,1003,5\n")}, "also have car trips"),
        ({"transit_demand": frame(RIDERS)}, "Transit trips need `shift_sensitivity`"),
        ({"periods": [{"name": "am", "transit_demand": frame(RIDERS)}]}, "Transit trips need"),
        ({"classes": [{"transit_demand": frame(RIDERS)}]}, "Transit trips need"),
        ({"periods": [{"name": "am", "group": "a"}]}, "The group of period am needs"),
        ({"shift_sensitivity": 0.05, "periods": AM_PM}, "is per minute: give `time_unit`"),
        ({"shift_sensitivity": 0}, "above 0"),
        ({"shift_sensitivity": 11}, "per minute of generalised cost"),
        (SHIFTS | {"transit_demand": "bus_{period}.csv"}, "there are no `periods`"),
    ],
)
def test_refusals(options, cause):
    assert cause in refusal(build, **options)


def test_groups_are_kept_and_a_period_that_cannot_shift_is_noted():
    periods = [
        {"name": "am", "group": "m"},
        {"name": "early", "group": "m"},
        {"name": "night", "group": "n"},
    ]
    network = build(periods=periods, **SHIFTS)
    assert [period.group for period in network.periods] == ["m", "m", "n"]
    assert network.transit is None
    assert "night" in told(network, "period_without_shifts")
    periods[2]["transit_demand"] = frame(RIDERS)
    assert "period_without_shifts" not in codes(build(periods=periods, **SHIFTS))


def test_a_pair_has_one_elasticity_in_a_group():
    demand = "o,d,trips,period,elasticity\n1,2,5,am,0.3\n1,2,5,pm,\n2,1,5,am,0.9\n1,2,5,off,\n"
    periods = [{"name": name, "group": "day"} for name in ("am", "pm", "off")]
    options = {"demand": demand, "periods": periods, **SHIFTS}
    assert "From 1 to 2, it is 0.3 in am, 0.5 in pm, 0.5 in off." in refusal(
        build, elasticity=0.5, **options
    )
    assert np.array_equal(build(elasticity=0.3, **options).elasticities.round(9), [0.3, 0.9])
    periods[0] = {"name": "am", "group": "morning"}
    assert build(elasticity=0.5, **options).shift_sensitivity == 0.05


def test_classes_that_share_a_demand_share_its_transit_though_one_names_it():
    demand = frame(DEMAND)
    classes = [{"name": "a", "share": 0.25}, {"name": "b", "share": 0.75, "demand": demand}]
    network = read_frames(
        frame(LINKS), demand, classes=classes, transit_demand=frame(RIDERS), **SHIFTS
    )
    assert riders(network)["b", 1, 2] == 75


def test_a_transit_table_that_every_class_overrides_is_named():
    classes = [{"transit_demand": frame(RIDERS)}]
    network = build(classes=classes, transit_demand=frame(TRUCKS), **SHIFTS)
    assert "--transit-demand" in told(network, "unused_option")
