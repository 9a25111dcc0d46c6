"""A scheme is one file: it keeps all its parts, and tolls the same roads on another network."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import tollplan
from tollplan import InputError

ROADS = [
    ("a", "b", 4, 20),
    ("b", "c", 4, 25),
    ("c", "d", 7, 60),
    ("d", "a", 6, 60),
    ("b", "d", 2, 30),
]
ROWS = [
    (*ends, time, capacity, time / 2) for a, b, time, capacity in ROADS for ends in ((a, b), (b, a))
]
PLACES = {"a": (0, 0), "b": (1000, 1000), "c": (2000, 0), "d": (1000, -1000)}
DEMAND = pd.DataFrame(
    {"origin": list("acab"), "destination": list("cabc"), "trips": [40, 45, 8, 10]}
)
CLASSES = [{"name": "residents", "homes": ["c"]}, {"name": "others"}]
DISCOUNTED = [{**CLASSES[0], "toll_multiplier": 0.1}, CLASSES[1]]
IN_MONEY = {"value_of_time": 30, "elasticity": 0.4}
AREA = {"cordon": ["b", "c"], "charge": "area", "price": 2}


def town(rows=ROWS, places=PLACES, **options):
    """Its links have no ids, so they are numbered by row."""
    names = ["from_node", "to_node", "free_flow_time", "capacity", "length"]
    nodes = places and pd.DataFrame(
        [(n, *at) for n, at in places.items()], columns=["id", "x", "y"]
    )
    options = {"time_unit": "minutes", "length_unit": "km", **options}
    return tollplan.Network.from_frames(pd.DataFrame(rows, columns=names), DEMAND, nodes, **options)


def tolled(result):
    return sorted(result.tolls[["from_node", "to_node", "toll"]].itertuples(index=False, name=None))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def copied(name):
    return shutil.copy(f"out/{name}", f"copy-of-{name}")


def test_the_file_keeps_the_area_the_points_and_the_discount():
    network = town(classes=DISCOUNTED, **IN_MONEY)
    first = tollplan.evaluate(network, {1: 0.5}, **AREA, out="out")
    without_discount = town(classes=CLASSES, **IN_MONEY)
    assert tollplan.evaluate(without_discount, {1: 0.5}, **AREA).revenue > 1.2 * first.revenue
    for scheme in copied("scheme.json"), first.scheme, first, tollplan.load("out"):
        again = tollplan.evaluate(without_discount, scheme)
        assert (again.revenue, again.net_benefit) == approx((first.revenue, first.net_benefit))
        assert again.scheme == first.scheme
        assigned = tollplan.assign(without_discount, tolls=scheme)
        assert assigned.total_travel_time == approx(first.total_travel_time)
    with pytest.raises(InputError, match=r"class residents pays 0.1 .* no such class"):
        tollplan.evaluate(town(**IN_MONEY), "out/scheme.json")


def test_a_multiplier_that_the_user_gives_a_class_yields_only_to_the_file():
    first = tollplan.evaluate(town(classes=DISCOUNTED), {1: 1}, out="out")
    exempt = town(classes=[{**CLASSES[0], "toll_multiplier": 0}, CLASSES[1]])
    for scheme, multiplier in (first, 0), ("out/scheme.json", 0.1):
        result = tollplan.evaluate(exempt, scheme)
        assert result.classes["toll_multiplier"].tolist() == [multiplier, 1]
        assert "multiplier_differs" in [message["code"] for message in result.messages]


@pytest.mark.parametrize("points", [{}, {1: 0.5}])
def test_a_copied_table_that_is_a_part_of_its_scheme_is_refused(points):
    network = town(**IN_MONEY)
    first = tollplan.evaluate(network, points, **AREA, out="out")
    tolls, cordons = copied("tolls.csv"), copied("cordons.csv")
    assert tollplan.evaluate(network, tolls, cordon=cordons).revenue == approx(first.revenue)
    for study, role in (tollplan.evaluate, "tolls"), (tollplan.assign, "tolls"):
        with pytest.raises(InputError, match=r"only a part .* area charge"):
            study(network, **{role: tolls})
    with pytest.raises(InputError, match="only a part"):
        tollplan.solve(network, max_tolls=2, start=tolls)
    if points:
        with pytest.raises(InputError, match=r"only a part .* toll points"):
            tollplan.evaluate(network, cordon=cordons)
    assert tollplan.evaluate(network, cordon=cordons, price=3).cordons[0]["price"] == 3


def test_a_copied_table_keeps_its_unit_and_its_discount():
    tollplan.evaluate(town(classes=DISCOUNTED, **IN_MONEY), {1: 0.5}, out="out")
    with pytest.raises(InputError, match="are money"):
        tollplan.evaluate(town(classes=DISCOUNTED), copied("tolls.csv"))
    with pytest.raises(InputError, match=r"multipliers residents=0.1"):
        tollplan.evaluate(town(classes=CLASSES, **IN_MONEY), copied("tolls.csv"))


def test_a_distance_charge_s_tolls_alone_serve_for_flows_but_not_for_costs():
    first = tollplan.evaluate(town(), cordon=["b", "c"], charge="distance", price=1, out="out")
    assert tollplan.evaluate(town(), "out/tolls.csv").revenue == approx(first.revenue)
    with pytest.raises(InputError, match="costs are counted"):
        tollplan.evaluate(town(), "out/tolls.csv", annual_factor=1, point_cost=1)


def test_an_older_table_takes_its_terms_from_the_result_beside_it():
    saved = Path(__file__).parents[1] / "promises" / "saved" / "58f7fdf" / "format-2"
    with pytest.raises(InputError, match="are money"):
        tollplan.evaluate(tollplan.read("example:hearn"), saved / "tolls.csv")
    classes = [{"name": "residents", "homes": [1], "toll_multiplier": 0.1}, {"name": "others"}]
    options = {"value_of_time": 20, "elasticity": 0.3, "time_unit": "minutes", "classes": classes}
    network, old = tollplan.read("example:hearn", **options), tollplan.load(saved)
    with pytest.raises(InputError, match="only a part"):
        tollplan.evaluate(network, saved / "tolls.csv")
    assert tollplan.evaluate(network, old).revenue == approx(old.revenue)


@pytest.mark.parametrize("name", ["scheme.json", "cordons.csv"])
def test_prices_are_converted_between_units_of_length_and_of_time(name):
    first = tollplan.evaluate(town(), cordon=["b", "c"], charge="distance", price=1, out="out")
    rows = [(a, b, 60 * time, capacity, 1000 * length) for a, b, time, capacity, length in ROWS]
    other = town(rows, time_unit="seconds", length_unit="m")
    again = tollplan.evaluate(other, cordon=copied(name))
    assert again.cordons[0]["price"] == approx(60 / 1000)
    assert again.revenue == approx(60 * first.revenue)
    with pytest.raises(InputError, match="length_unit"):
        tollplan.evaluate(town(rows, places=None, length_unit=None), cordon=copied(name))


@given(st.permutations([*ROWS, ("a", "b", 9, 50, 5.0), ("a", "c", 12, 40, 6.0)]))
def test_the_same_roads_are_tolled_in_any_order_of_rows(rows):
    scheme = tollplan.evaluate(town(), {1: 1.5, 4: 0.5}, point_benefits="none").scheme
    result = tollplan.evaluate(town(rows), scheme, point_benefits="none")
    assert tolled(result) == [("a", "b", 1.5), ("c", "b", 0.5)]
    assert result.links.loc[result.tolls.index, "free_flow_time"].tolist() == [4, 4]


@pytest.mark.parametrize(
    ("rows", "places", "cause"),
    [
        (ROWS[1:], PLACES, "no link between those nodes"),
        ([("a", "b", 5, 9, 1.0), ("a", "b", 9, 9, 1.0), *ROWS[1:]], PLACES, "none is surely"),
        (ROWS, {node: (x + 9000, y) for node, (x, y) in PLACES.items()}, "lie elsewhere"),
    ],
)
def test_a_road_that_is_not_surely_there_is_refused(rows, places, cause):
    scheme = tollplan.evaluate(town(), {1: 1}).scheme
    with pytest.raises(InputError, match=f"link 1, from a to b, but .*{cause}"):
        tollplan.evaluate(town(rows, places), scheme)


@pytest.mark.parametrize("places", [PLACES, None])
@pytest.mark.parametrize("drawn", [False, True])
def test_a_cordon_gains_a_new_node_within_it(places, drawn):
    area = shapely.Polygon([(500, 1200), (2500, 1200), (2500, -300), (1500, -300)])
    scheme = tollplan.evaluate(town(), cordon=area if drawn else ["b", "c"], price=1).scheme
    halves = [(*ends, 2, 25, 1.0) for ends in ("bn", "nc", "cn", "nb")]
    split = town([*ROWS[:2], *halves, *ROWS[4:]], places and {**places, "n": (1500, 500)})
    result = tollplan.evaluate(split, scheme)
    assert sorted(result.cordons[0]["nodes"]) == ["b", "c", "n"]
    assert tolled(result) == [("a", "b", 1), ("d", "b", 1), ("d", "c", 1)]


def test_a_cordon_keeps_its_free_crossings_and_its_gantries():
    rules = {"candidates": [1, 2, 5, 6], "free_links": [9, 10], "two_way": True}
    first = tollplan.evaluate(town(), cordon=["b", "c"], charge="crossing", price=1, **rules)
    again = tollplan.evaluate(town(ROWS[::-1]), first.scheme)
    assert (tolled(again), again.gantries) == (tolled(first), 2)


def test_a_two_way_point_on_a_crossing_survives_its_own_tables():
    toll = 1 / 3
    network, rules = town(), {"two_way": True}
    first = tollplan.evaluate(
        network, {1: toll, 2: toll}, cordon=["b", "c"], price=2.7, out="out", **rules
    )
    again = tollplan.evaluate(network, "out/tolls.csv", cordon="out/cordons.csv", **rules)
    assert (again.revenue, again.toll_points) == (approx(first.revenue), 1)


def test_prices_go_by_the_periods_names():
    periods = [{"name": "am"}, {"name": "pm"}]
    tariff = pd.DataFrame({"link_id": 1, "period": ["am", "pm"], "toll": [1, 2]})
    scheme = tollplan.evaluate(town(periods=periods), tariff).scheme
    result = tollplan.evaluate(town(periods=[{"name": "PM"}, {"name": "AM"}]), scheme)
    assert result.tariff.iloc[0].tolist() == ["1", 2, 1]
    with pytest.raises(InputError, match="periods am, pm"):
        tollplan.evaluate(town(), scheme)


def test_a_search_starts_from_the_whole_scheme():
    first = tollplan.evaluate(town(classes=DISCOUNTED, **IN_MONEY), {1: 0.5}, **AREA, out="out")
    network = town(classes=CLASSES, **IN_MONEY)
    for aim in {"max_tolls": 1, "start": "out/scheme.json"}, {"links": "out/scheme.json"}:
        found = tollplan.solve(network, effort=0.02, **aim)
        assert (found.scheme.classes, found.cordons[0]["charge"]) == (first.scheme.classes, "area")
        assert found.social_cost <= first.social_cost


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"unit": "beans"}, r"\$.unit"),
        ({"tols": []}, "unknown field tols"),
        ({"format_version": 9}, "upgrade tollplan"),
        ({"cordons": [{"name": "c", "prices": [-1], "nodes": ["b"]}]}, r"cordons\[0\].prices"),
        ({"cordons": [{"name": "c", "prices": [1, 2], "nodes": ["b"]}]}, "has 2 prices"),
        ({"cordons": [{"name": "c", "prices": [1], "nodes": ["z"]}]}, "no node z"),
        ({"kind": "scheme"}, "this is no scheme"),
    ],
)
def test_a_file_that_was_edited_wrongly_is_refused_by_name(change, cause):
    tollplan.evaluate(town(), {1: 1}, out="out")
    Path("edited.json").write_text(
        json.dumps(json.loads(Path("out/scheme.json").read_text()) | change)
    )
    with pytest.raises(InputError, match=f"edited.json.*{cause}"):
        tollplan.evaluate(town(), "edited.json")


def both_ways(*roads):
    return [(*ends, 2, 25, 1.0) for road in roads for ends in (road, road[::-1])]


def test_without_coordinates_a_new_node_is_outside_unless_it_may_be_on_either_side():
    scheme = tollplan.evaluate(town(places=None), cordon=["b", "c"], price=1).scheme
    on_the_way_in = town([*both_ways("an", "nb"), *ROWS[2:]], None)
    assert sorted(tollplan.evaluate(on_the_way_in, scheme).cordons[0]["nodes"]) == ["b", "c"]
    between_two_inside = town([*ROWS, *both_ways("nb", "nc", "nd")], None)
    with pytest.raises(InputError, match="node n is new"):
        tollplan.evaluate(between_two_inside, scheme)


def test_a_charge_by_distance_is_refused_where_lengths_seem_to_have_another_unit():
    unknown = {"places": None, "length_unit": None}
    charge = {"cordon": ["b", "c"], "charge": "distance", "price": 1}
    scheme = tollplan.evaluate(town(**unknown), **charge).scheme
    rows = [(*row[:4], 1000 * row[4]) for row in ROWS]
    with pytest.raises(InputError, match="length_unit"):
        tollplan.evaluate(town(rows, **unknown), scheme)


def test_one_period_s_price_is_converted_for_a_network_without_periods():
    scheme = tollplan.evaluate(town(periods=[{"name": "am"}]), {1: 2}).scheme
    in_seconds = town([(a, b, 60 * time, *rest) for a, b, time, *rest in ROWS], time_unit="seconds")
    assert tolled(tollplan.evaluate(in_seconds, scheme)) == [("a", "b", 120)]


@pytest.mark.parametrize(
    ("columns", "toll"),
    [
        ({"toll": 50, "unit": "EUR"}, 50),
        ({"toll": 50, "unit": "€"}, 50),
        ({"toll_cents": 50}, 0.5),
        ({"toll ¢": 50}, 0.5),
        ({"toll": 50, "unit": "beans"}, None),
        ({"toll": 50, "unit": "1/2"}, None),
    ],
)
def test_a_table_may_name_its_currency_or_be_in_cents(columns, toll):
    table = pd.DataFrame({"link_id": [1], **columns})
    if toll is None:
        with pytest.raises(InputError, match=columns["unit"]):
            tollplan.evaluate(town(**IN_MONEY), table)
    else:
        assert tolled(tollplan.evaluate(town(**IN_MONEY), table)) == [("a", "b", toll)]
