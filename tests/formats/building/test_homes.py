"""Classes that live in some zones, and the trips that stay in a zone."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.formats.samples import (
    build,
    by_class,
    frame,
    read_tables,
    refusal,
    warnings,
    write,
)
from tests.messages import told

# Four zones in a row.
LINKS = "from,to,capacity,time,oneway\n1,2,900,1,no\n2,3,900,1,no\n3,4,900,1,no\n"
NODES = "node_id,x,y\n1,1,0\n2,2,0\n3,3,0\n4,4,0\n"
DEMAND = "o,d,trips\n1,2,100\n2,3,200\n3,1,400\n3,4,800\n"
REST = {"name": "rest"}


def town(*classes, demand=DEMAND, nodes=NODES, **options):
    return build(LINKS, demand, nodes, classes=list(classes), **options)


def residents(homes=(1, 2), **keys):
    return {"name": "res", "homes": homes, **keys}


def test_an_evening_trip_belongs_to_those_who_live_at_its_end():
    periods = [{"name": "am", "from_home": 1}, {"name": "pm", "from_home": 0.25}]
    am, pm = town(residents(), REST, periods=periods).each_period()
    others = {("rest", 3, 4): 800}
    assert by_class(am) == {("res", 1, 2): 100, ("res", 2, 3): 200, ("rest", 3, 1): 400, **others}
    assert by_class(pm) == {
        ("res", 1, 2): 100,
        ("res", 2, 3): 50,
        ("res", 3, 1): 300,
        ("rest", 2, 3): 150,
        ("rest", 3, 1): 100,
        **others,
    }
    assert (am.from_home, pm.from_home) == (1, 0.25)
    assert pm.home_shares.tolist() == [[1, 1, 0, 0], [0, 0, 1, 1]]
    assert not warnings(am)


def test_cars_transit_and_intrazonal_trips_follow_the_definition():
    pairs = list(itertools.product(range(1, 5), repeat=2))
    cars, riders = (
        pd.DataFrame(pairs, columns=["o", "d"]).assign(trips=values)
        for values in np.random.default_rng(0).integers(1, 99, (2, 16))
    )
    network = town(
        {"name": "low", "share": 0.4},
        {"name": "res", "homes": [1, 2], "share": 0.7},
        {"name": "van", "demand": frame("o,d,trips\n1,4,6\n4,4,10\n"), "share": 0.5},
        {"name": "badge", "homes": "2+3", "share": 0.3},
        {"name": "high", "share": 0.6},
        demand=cars.to_csv(index=False),
        transit_demand=riders,
        shift_sensitivity=0.1,
        time_unit="minutes",
        periods=[{"name": "pm", "from_home": 0.1, "scale": 2, "weight": 3}],
    )
    left = np.array([0.3, 0, 0.7, 1])
    shares = {"low": 0.4 * left, "res": [0.7, 0.7, 0, 0], "van": [0.5] * 4}
    shares |= {"badge": [0, 0.3, 0.3, 0], "high": 0.6 * left}

    def expected(table):
        return {
            (name, o, d): trips
            for name, a in shares.items()
            for o, d, total in table.itertuples(index=False)
            if name != "van" and o != d and (trips := 2 * total * (0.1 * a[o - 1] + 0.9 * a[d - 1]))
        }

    (pm,) = network.each_period()
    assert by_class(pm) == pytest.approx(expected(cars) | {("van", 1, 4): 6})
    assert by_class(pm, pm.transit) == pytest.approx(expected(riders))
    assert pm.home_shares == pytest.approx(np.array(list(shares.values())))
    staying = 2 * cars.query("o == d")["trips"].to_numpy() + [0, 0, 0, 10]
    assert pm.intrazonal == pytest.approx(staying)
    assert network.intrazonal == pytest.approx(3 * staying)


def test_without_homes_or_intrazonal_trips_nothing_is_stored():
    network = town(periods=[{"name": "pm", "from_home": 0.1}])
    for own in (network, *network.periods):
        assert own.home_shares is own.intrazonal is own.transit is None


@pytest.mark.parametrize(
    "homes",
    [
        "1+2",
        ["1", 2.0],
        np.array([2, 1]),
        shapely.box(0.5, -1, 2.5, 1),
        [shapely.Point(1, 0).buffer(0.1), shapely.Point(2, 0).buffer(0.1)],
        frame("node_id\n1\n2\n"),
        frame("TAZ,name\n1,Old Town\n2,Docks\n"),
    ],
)
def test_ways_to_give_homes(homes):
    assert town(residents(homes), REST).home_shares[0].tolist() == [1, 1, 0, 0]


def test_a_file_of_homes_may_lie_with_the_network_and_is_recorded(tmp_path):
    write(tmp_path, centre_csv="node_id\n3\n")
    network = read_tables(tmp_path, LINKS, DEMAND, classes=[residents("centre.csv"), REST])
    assert network.home_shares[0].tolist() == [0, 0, 1, 0]
    assert "centre.csv" in network.inputs


def test_a_zone_is_inside_by_its_centroid_or_else_by_any_node():
    nodes, demand = "node_id,zone_id,is_centroid\n1,A,\n2,A,\n3,B,{}\n4,B,\n", "o,d,trips\nA,B,5\n"
    classes = residents(frame("node_id\n2\n4\n")), REST
    for centroid, inside in (("", [1, 1]), ("true", [1, 0])):
        network = town(*classes, demand=demand, nodes=nodes.format(centroid))
        assert network.home_shares[0].tolist() == inside


def test_a_class_needs_no_path_where_it_has_no_trips():
    demand = "o,d,trips\n1,2,5\n2,3,7\n"
    network = town(residents([1]), REST | {"barred": [1]}, demand=demand)
    assert by_class(network) == {("res", 1, 2): 5, ("rest", 2, 3): 7}


def test_lost_trips_are_refused_and_empty_classes_named():
    assert "no class takes 1,350 trips" in refusal(town, residents(share=0.5))
    assert not warnings(town(residents(), residents([3], name="east")))
    assert " res " in told(town(residents([4]), REST), "class_without_trips")
    assert " rest " in told(town(residents([1, 2, 3]), REST), "class_without_trips")
    assert "0.9" in told(town(residents(), REST | {"share": 0.9}), "shares_not_one")


@pytest.mark.parametrize(
    ("classes", "cause"),
    [
        ([residents([1, 7, "x"]), REST], "class res: the network has no zone 7, x."),
        ([residents([]), REST], "no zone is listed"),
        ([residents(frame("node_id\n9\n")), REST], "the network has no node 9"),
        ([residents(shapely.box(1.2, -1, 1.8, 1)), REST], "no zone is inside"),
        ([residents("lost.csv"), REST], "lost.csv: there is no such file"),
        ([residents(share=1.5), REST], "add up to 1.5, which is over 1"),
        ([residents(), residents([2, 3], name="b")], "over 1, for those who live in zone 2."),
        ([residents(), REST, {"name": "more"}], "The classes rest, more all take"),
    ],
)
def test_refusals(classes, cause):
    assert cause in refusal(town, *classes)


def test_from_home_is_a_share():
    assert "from 0 to 1" in refusal(town, periods=[{"name": "pm", "from_home": 10}])


def test_rounding_leaves_no_trips_to_the_other_classes():
    network = town(residents(share=0.7), residents(name="b", share=0.3), REST)
    assert [pair for name, *pair in by_class(network) if name == "rest"] == [[3, 1], [3, 4]]
