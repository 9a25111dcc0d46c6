"""What each edit makes of a scheme, and what is answered, through the real server."""

import threading
import time

import pandas as pd
import pytest

import tollplan
from tests.explorer.conftest import TERMS, grid, grid_tables, on_grid, summary
from tollplan.report.numerals import spoken
from tollplan.study.given_scheme import GivenScheme

CENTRE = on_grid((1.5, 1.5), (2.5, 1.5), (2.5, 2.5), (1.5, 2.5))
WIDER = on_grid((0.5, 1.5), (2.5, 1.5), (2.5, 2.5), (0.5, 2.5))
SCORING = {name: value for name, value in TERMS.items() if name != "effort"}


def with_cordon(client, charge="entry", price=1):
    client.edit("DrawCordon", corners=CENTRE, charge=charge, price=price)
    return client


def scored(client, name="Scheme 1"):
    return tollplan.evaluate(client.network, client.file(name), **SCORING)


@pytest.mark.parametrize("charge", ["entry", "crossing", "area"])
def test_the_verified_figures_are_those_of_the_saved_file(explore, charge):
    client = with_cordon(explore(), charge)
    client.edit("SetRate", user_class=0, toll_multiplier=0.1)
    client.edit("TollRoad", link=client.row("n00-n10"), both_ways=True, price=0.5)
    saved, result, figures = client.saved(), scored(client), client.figures()
    assert (saved["cordons"][0]["nodes"], saved["cordons"][0]["charge"]) == (["n22"], charge)
    assert saved["classes"][0] == {"name": "residents", "toll_multiplier": 0.1}
    assert figures["net_benefit"].replace("€", "") == spoken(result.annual_net_benefit)
    assert figures["revenue"] == "€" + spoken(500 * result.revenue)
    assert figures["gantries"] == ("9" if charge == "crossing" else "5")


def test_a_quick_answer_comes_first_and_says_so(explore):
    client = explore()
    client.figures()
    state = with_cordon(client).until(lambda state: summary(state)["figures"])
    assert summary(state)["status"] in ("settling", "quick")
    assert "groupings" not in state["traffic"]
    state = client.until(lambda state: summary(state)["status"] == "verified")
    change = state["traffic"]["changes"]["periods"][0]["flowChange"]
    links = scored(client).links
    expected = (links["flow"] - links["untolled_flow"]) * 10 ** change["digits"]
    assert change["values"] == pytest.approx(expected.tolist(), abs=1)
    assert client.state(traffic_held=state["trafficKey"])["traffic"] is None


@pytest.mark.parametrize(
    ("line", "both_ways", "tolled"),
    [
        ([(0.5, 1.5), (2.5, 1.5)], False, ["n12-n11", "n22-n21"]),
        ([(2.5, 1.5), (0.5, 1.5)], False, ["n11-n12", "n21-n22"]),
        ([(0.5, 1.5), (1.5, 1.5)], True, ["n11-n12", "n12-n11"]),
        ([(0.5, 1.5), (1.5, 1.5), (1.5, 2.5)], False, ["n12-n11", "n12-n22"]),
    ],
)
def test_a_line_tolls_the_roads_that_cross_it_to_its_right(explore, line, both_ways, tolled):
    client = explore()
    client.edit("TollLine", corners=on_grid(*line), both_ways=both_ways, price=2)
    assert client.tolled() == tolled
    assert client.figures()["gantries"] == ("1" if both_ways else "2")


def test_corners_move_crossings_are_freed_and_all_is_undone(explore):
    client = with_cordon(explore())
    first = client.file().read_bytes()
    client.edit("MoveCorners", cordon=0, polygons=[[WIDER]])
    assert sorted(client.saved()["cordons"][0]["nodes"]) == ["n12", "n22"]
    client.edit("FreeCrossing", link=client.row("n02-n12"))
    tolls = scored(client).links.set_index("link_id")["toll"]
    assert (tolls["n02-n12"], tolls["n32-n22"]) == (0, 1)
    assert client.state()["sites"][0]["leaks"] == [client.row("n02-n12")]
    last = client.file().read_bytes()
    for step, expected in (("undo", first), ("redo", last)):
        client.act(step)
        client.act(step)
        assert client.file().read_bytes() == expected
    client.edit("FreeCrossing", link=client.row("n02-n12"))
    assert client.saved()["cordons"][0]["free_links"] == []
    assert not client.state()["canRedo"]


def test_a_price_is_set_for_one_period_and_a_second_click_removes_a_toll(explore):
    client = explore(grid(periods=[{"name": "am", "from_home": 1}, {"name": "pm", "from_home": 0}]))
    for link in ("n00-n10", "n00-n01"):
        client.edit("TollRoad", link=client.row(link), both_ways=False, price=1)
    client.edit("SetPrices", cordons=[], points=[0, 1], prices=[None, 0])
    assert [point["tolls"] for point in client.saved()["toll_points"]] == [[1, 0], [1, 0]]
    client.edit("TollRoad", link=client.row("n00-n10"), both_ways=False, price=1)
    assert client.tolled() == ["n00-n01"]
    assert client.figures()["revenue"] == "€" + spoken(500 * scored(client).revenue)


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("MoveCorners", {"polygons": [[[CENTRE[at] for at in (0, 2, 1, 3)]]]}, "crosses itself"),
        ("MoveCorners", {"polygons": [[CENTRE[:2]]]}, "three corners"),
        ("MoveCorners", {"polygons": [[on_grid((0.2, 0.2), (0.8, 0.2), (0.5, 0.8))]]}, "no node"),
        ("MoveCorners", {"polygons": [[on_grid((-1, -1), (19, -1), (-1, 19))]]}, "every node"),
        ("SetPrices", {"cordons": [0], "points": [], "prices": [9]}, "above its cap"),
        ("SetPrices", {"cordons": [0], "points": [], "prices": [-1]}, ">= 0"),
        ("SetPrices", {"cordons": [7], "points": [], "prices": [1]}, "no such"),
        ("FreeCrossing", {"link": 0}, "No cordon charges"),
        ("TollLine", {"corners": on_grid((0.2, 0.2), (0.8, 0.8))}, "No road crosses"),
    ],
)
def test_a_bad_drawing_is_refused_and_leaves_the_last_good_scheme(explore, kind, fields, cause):
    client = with_cordon(explore(max_toll=5))
    before = client.file().read_bytes()
    usual = {"MoveCorners": {"cordon": 0}, "TollLine": {"both_ways": True, "price": 1}}
    said = client.edit(kind, 400, **fields, **usual.get(kind, {}))
    assert cause in said
    assert "`" not in said
    assert client.file().read_bytes() == before
    assert client.figures()["gantries"] == "4"


def test_an_edit_of_a_scheme_that_has_changed_meanwhile_is_refused(explore):
    client = with_cordon(explore())
    stale = client.state()["version"]
    client.edit("SetPrices", cordons=[0], points=[], prices=[2])
    client.act("edit", 400, version=stale, edit={"type": "Remove", "cordons": [0], "points": []})
    assert client.saved()["cordons"][0]["prices"] == [2]


@pytest.mark.parametrize("aim", ["prices", "points", "boundary"])
def test_a_search_improves_the_scheme_and_keeps_its_discount(explore, aim):
    client = with_cordon(explore(), price=9)
    client.edit("SetRate", user_class=0, toll_multiplier=0.5)
    client.edit("TollRoad", link=client.row("n00-n10"), both_ways=True, price=4)
    before, start = scored(client).annual_net_benefit, client.file().read_bytes()
    assert "best that the search found" in client.finish("search", aim=aim, more_points=2)
    saved = client.saved()
    assert scored(client).annual_net_benefit > before
    assert (saved["cordons"][0]["name"], saved["classes"][0]["toll_multiplier"]) == (
        "Cordon 1",
        0.5,
    )
    assert len(saved["toll_points"]) <= (3 if aim == "points" else 1)
    client.act("undo")
    assert client.file().read_bytes() == start


def test_a_search_is_watched_and_stopped_or_given_up_for_an_edit(explore):
    client = explore(effort=3000)
    client.act("search", aim="points", more_points=6)
    best = client.until(lambda state: state["bestSites"])["bestSites"]
    assert 0 < len(best) <= 6
    client.act("search", 400, aim="points", more_points=1)
    client.finish("stop")
    assert scored(client).annual_net_benefit > 0
    client.act("search", aim="points", more_points=3)
    client.edit("Remove", cordons=[], points=list(range(6)))
    assert "given up" in client.until(lambda state: state["job"] is None)["jobEnding"]
    assert client.tolled() == []


def test_reports_are_written_for_one_scheme_and_for_all(explore):
    counts = pd.DataFrame({"link_id": ["n00-n10"], "count": [5000]})
    client = with_cordon(explore(counts=counts, tests=[{"name": "Busy", "demand_scale": 1.1}]))
    client.act("add", name="Dear", copy_of="Scheme 1")
    client.name = "Dear"
    client.edit("SetPrices", cordons=[0], points=[], prices=[3])
    assert client.state()["name"] == "Dear"
    client.finish("write-report")
    result = tollplan.load(client.out / "Dear" / "report")
    assert (result.cordons[0]["price"], result.counts["links"]) == (3, 1)
    client.finish("write-report", name=None)
    study = tollplan.load(client.out / "study")
    assert [scheme["name"] for scheme in study.schemes] == ["Scheme 1", "Dear"]
    assert study.schemes[1]["net_present_value"] == pytest.approx(result.net_present_value)
    assert study.schemes[1]["tests"][0]["name"] == "Busy"
    assert "recommended" in client.request("GET", "report").text
    assert client.request("GET", "report", {"name": "Dear"}).status_code == 200
    client.act("undo")
    assert client.request("GET", "report", {"name": "Dear"}).status_code == 404
    assert client.state()["baseline"]["counts"]["count"] == [5000]


def test_a_study_opens_with_its_given_schemes_and_then_with_the_saved_ones(explore):
    schemes = [
        {"name": "Ring", "cordon": ["n22"], "price": 2, "toll_multipliers": {"residents": 0}},
        {"name": "Sought", "max_tolls": 2},
        {"name": "Costly", "tolls": {"n00-n10": 1}, "point_cost": 5},
    ]
    client = explore(schemes=schemes)
    assert [scheme["name"] for scheme in client.state()["schemes"]] == ["Ring"]
    assert client.state()["rates"] == [0, 1]
    client.edit("SetPrices", cordons=[0], points=[], prices=[3])
    assert explore(schemes=schemes).state()["sites"][0]["tolls"] == [3]


def test_a_new_edit_cancels_the_verifying_of_the_last(explore, monkeypatch):
    verify, has_begun = GivenScheme.totals_with_warnings, threading.Event()

    def endless_at_a_price_of_7(scheme, problem, control, check):
        while scheme.prices.max(initial=0) == 7:
            has_begun.set()
            check()
            time.sleep(0.01)
        return verify(scheme, problem, control, check)

    monkeypatch.setattr(GivenScheme, "totals_with_warnings", endless_at_a_price_of_7)
    client = with_cordon(explore(), price=7)
    assert has_begun.wait(60)
    client.edit("SetPrices", cordons=[0], points=[], prices=[2])
    assert client.figures()["revenue"] == "€" + spoken(500 * scored(client).revenue)


@pytest.mark.parametrize(
    ("rules", "price"),
    [({}, 1), ({"max_toll": 0.7}, 0.7), ({"toll_step": 0.3}, 0.9), ({"toll_step": 0.1}, 1)],
)
def test_a_cordon_s_first_price_is_worth_a_few_minutes_and_obeys_the_rules(explore, rules, price):
    client = explore(schemes=[{"name": "Ring", "cordon": ["n22"]}], **rules)
    assert client.state()["sites"][0]["tolls"] == pytest.approx([price])


def test_a_drawn_cordon_obeys_the_study_s_rule_of_two_ways(explore):
    assert with_cordon(explore(two_way=True)).saved()["cordons"][0]["two_way"]


def test_a_line_tolls_no_connector(explore):
    links, demand, nodes = grid_tables()
    links["link_type"] = [
        "connector" if name == "n12-n11" else "street" for name in links["link_id"]
    ]
    network = tollplan.Network.from_frames(
        links,
        demand,
        nodes,
        crs="EPSG:32610",
        through_zones=True,
        time_unit="minutes",
        value_of_time=18,
    )
    client = explore(network)
    client.edit("TollLine", corners=on_grid((0.5, 1.5), (2.5, 1.5)), both_ways=False, price=2)
    assert client.tolled() == ["n22-n21"]


def test_a_better_boundary_keeps_the_name_of_its_cordon(explore):
    ring = {"name": "Ring", "cordon": pd.DataFrame({"cordon": "Old town", "node_id": ["n00"]})}
    client = explore(schemes=[{**ring, "price": 9}])
    client.finish("search", aim="boundary", more_points=1)
    (cordon,) = client.saved("Ring")["cordons"]
    assert (cordon["name"], cordon["nodes"] == ["n00"]) == ("Old town", False)


def test_without_a_unit_of_time_the_first_price_is_that_of_a_usual_link(explore):
    network = tollplan.Network.from_frames(*grid_tables(), crs="EPSG:32610", through_zones=True)
    client = explore(network, currency=None, schemes=[{"name": "Ring", "cordon": ["n22"]}])
    assert client.state()["sites"][0]["tolls"] == [2]
