"""A floor on revenue under a time limit. The clock is simulated, so no test depends on speed."""

import time
from contextlib import nullcontext
from itertools import count

import numpy as np
import pytest

import tollplan
from tests.study.test_revenue import LINEAR, one_road
from tollplan._control import Control
from tollplan.pricing.cordons.chains import ImproveBoundary
from tollplan.pricing.objectives.revenue_floor import RevenueFloor
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.revenue.floor import with_revenue_floor
from tollplan.pricing.search import Search, Solution
from tollplan.study.searching import search_run as context

pytestmark = pytest.mark.slow


def run_for_100_seconds(floor, monkeypatch, did_planned_work=False):
    """The scheme, and the seconds that a method which uses all its time gets without a penalty and
    with one. Its toll of 7.5 raises 562.5, and no toll raises over 750."""
    network, clock, seconds = one_road(**LINEAR), [0.0], [0.0, 0.0]
    problem = TollProblem.build(network, TollPoints.one_per_link(np.ones(1, bool), np.array([1])))
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])

    def find(problem, max_tolls, search):
        seconds[isinstance(search.objective, RevenueFloor)] += search.control.deadline - clock[0]
        clock[0] = search.control.deadline
        record = {"stop_reason": "time_limit", "did_planned_work": did_planned_work}
        return Solution(np.array([7.5]), 0.0, 0.0, 0.0, **record)

    search = Search(control=Control(deadline=100.0))
    return with_revenue_floor(floor, find, problem, 1, search), *seconds


def test_a_slack_floor_leaves_the_time_to_the_free_search(monkeypatch):
    found, free, penalised = run_for_100_seconds(500, monkeypatch)
    assert (found.prices.tolist(), found.stop_reason, penalised) == ([7.5], "time_limit", 0)
    assert 90 < free <= 100


@pytest.mark.parametrize("did_planned_work", [False, True])
def test_a_binding_floor_gets_most_of_the_time(did_planned_work, monkeypatch):
    found, free, penalised = run_for_100_seconds(720, monkeypatch, did_planned_work)
    assert found.prices.tolist() == [pytest.approx(12, rel=1e-3)]
    assert 60 < penalised < 100 - free


@pytest.mark.parametrize(
    ("did_planned_work", "reason"), [(False, "time_limit"), (True, "revenue_not_reached")]
)
def test_only_a_thorough_search_calls_a_floor_out_of_reach(did_planned_work, reason, monkeypatch):
    assert run_for_100_seconds(760, monkeypatch, did_planned_work)[0].stop_reason == reason


@pytest.fixture
def ticks(monkeypatch):
    """A second passes at each look at the clock."""
    counter = count()
    monkeypatch.setattr(time, "monotonic", lambda: float(next(counter)))


@pytest.mark.parametrize(
    "aim", ["--max-tolls 3", "--max-tolls 3 --method h1", "--target-red 0.9", "--design-cordon"]
)
def test_a_time_out_is_not_a_floor_out_of_reach(aim, command, tmp_path):
    line = f"solve example:hearn {aim} --min-revenue 5000 --max-toll 99 --time-limit 1e-9 --out out"
    command(line, status=4)
    result = tollplan.load(tmp_path / "out")
    assert result.stop_reason == "time_limit"
    codes = {message["code"] for message in result.messages}
    assert codes & {"revenue_search_cut_short", "revenue_not_reached"} == {
        "revenue_search_cut_short"
    }
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "cut short before any scheme raised" in page
    assert "No scheme was found" not in page


def test_auto_with_ample_time_still_finds_a_floor_out_of_reach(hearn, ticks):
    limits = {"max_toll": 1, "effort": 0.05, "time_limit": 20_000, "point_benefits": "none"}
    result = tollplan.solve(hearn, max_tolls=1, min_revenue=1000, **limits)
    assert result.stop_reason == "revenue_not_reached"


@pytest.mark.parametrize(("floor", "least", "most"), [(1, 0.8, 0.9), (1e7, 0.2, 0.3)])
def test_the_free_search_for_a_boundary_gives_way_only_to_a_binding_floor(
    floor, least, most, monkeypatch
):
    shares, improve = [], ImproveBoundary.run

    def spy(task, problem, objective, control):
        if not isinstance(objective, RevenueFloor):
            shares.append(control.deadline / 100)
        return improve(task, problem, objective, control)

    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    monkeypatch.setattr(ImproveBoundary, "run", spy)
    monkeypatch.setattr(context, "loading_timer", lambda: nullcontext(lambda: 0.0))
    city = tollplan.read("example:city:200", elasticity=0.3)
    design = {"design_cordon": True, "effort": 0.05, "max_toll": 20, "point_benefits": "none"}
    tollplan.solve(city, min_revenue=floor, time_limit=100, **design)
    assert least < min(shares) <= max(shares) < most
