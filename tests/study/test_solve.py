import signal
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import tollplan
from tests.messages import codes, told
from tollplan import InputError
from tollplan.pricing.methods import METHODS, Method
from tollplan.pricing.objectives.base import Candidate
from tollplan.pricing.search import Solution


def as_h1(monkeypatch, find):
    monkeypatch.setitem(METHODS, "h1", Method("h1", find))


def returning(*schemes, reason="converged"):
    """A method that claims a perfect total for the scheme of its budget, whatever that is."""

    def method(problem, max_tolls, search):
        prices = np.zeros(len(problem.points))
        for link, toll in schemes[min(max_tolls, len(schemes)) - 1].items():
            prices[link - 1] = toll
        return Solution(prices, 0.0, problem.optimal.social_cost, 0.0, stop_reason=reason)

    return method


def test_one_toll_ends_braess_paradox(braess, capfd):
    result = tollplan.solve(braess, max_tolls=1)
    assert result.relative_excess_delay < 1e-4
    assert result.tolls["link_id"].tolist() == [4]
    assert result.tolls["toll"].tolist() == pytest.approx([22.5], abs=0.3)
    assert capfd.readouterr() == ("", "")
    with pytest.raises(FrozenInstanceError):
        result.revenue = 0


def test_levels_on_given_links(braess):
    result = tollplan.solve(braess, links=[1, 5], max_toll=10)
    assert result.method == "levels"
    assert result.tolls["toll"].tolist() == pytest.approx([10, 10])
    assert result.total_travel_time == pytest.approx(310_000)


def test_given_links_bring_their_whole_point(town):
    result = tollplan.solve(town(), links=[1], two_way=True)
    assert result.tolls["link_id"].tolist() == [1, 2]
    assert " 2 " in told(result, "unlisted_links_priced")


@pytest.mark.slow
def test_fewest_tolls_for_the_optimum(hearn):
    result = tollplan.solve(hearn, minimum_tolls=True)
    assert (result.toll_points, result.details["proven"]) == (5, True)
    assert result.relative_excess_delay < 5e-5


def test_a_target_takes_the_fewest_points_or_says_that_it_was_missed(braess):
    result = tollplan.solve(braess, target_red=0.6)
    assert result.toll_points == 1
    assert result.relative_excess_delay <= 0.6
    missed = tollplan.solve(braess, target_red=0.1, candidates=[4], max_toll=10)
    assert "target_not_reached" in codes(missed, "warning")


def test_no_toll_can_help():
    result = tollplan.solve(tollplan.read("example:braess", demand_scale=0.1), max_tolls=2)
    assert (result.stop_reason, result.relative_excess_delay) == ("no_toll_can_help", 0)
    assert result.tolls.empty


@pytest.mark.parametrize(
    "aim", [{"max_tolls": 0}, {"links": []}, {"max_tolls": 1, "candidates": []}]
)
def test_nothing_to_toll_gives_the_untolled_network(hearn, aim):
    result = tollplan.solve(hearn, **aim)
    assert (result.toll_points, result.relative_excess_delay, result.revenue) == (0, 1, 0)


def test_a_methods_own_total_is_not_believed(hearn, monkeypatch):
    as_h1(monkeypatch, returning({3: 50}))
    result = tollplan.solve(hearn, max_tolls=1, method="h1")
    assert (result.toll_points, result.relative_excess_delay) == (0, 1)


def test_a_scheme_over_budget_is_a_bug(hearn, monkeypatch):
    as_h1(monkeypatch, returning({3: 1, 6: 1}))
    with pytest.raises(RuntimeError, match="breaks the budget"):
        tollplan.solve(hearn, max_tolls=1, method="h1")


def test_only_a_required_point_can_make_things_worse(hearn):
    candidates = pd.DataFrame({"link_id": [3], "required": [True]})
    result = tollplan.solve(hearn, max_tolls=1, candidates=candidates, min_toll=50)
    assert result.relative_excess_delay > 1
    assert "required" in told(result, "worse_than_no_tolls")


def test_a_sweep_never_rises_even_if_its_method_does(hearn, monkeypatch):
    as_h1(monkeypatch, returning({6: 8}, {6: 2, 9: 1}, {6: 8}))
    curve = tollplan.sweep(hearn, max_tolls=[3, 0, 2, 1, 2], method="h1")
    assert curve.table["max_tolls"].tolist() == [0, 1, 2, 3]
    excess = curve.table["relative_excess_delay"].tolist()
    assert excess == pytest.approx([1, 0.531, 0.531, 0.531], abs=1e-3)
    assert [len(result.warnings) for result in curve] == [0, 0, 1, 1]
    assert "1 of 3" in told(curve.results[3], "fewer_points_than_allowed")


def test_a_comparison_names_the_method_that_refuses(braess, monkeypatch):
    monkeypatch.setattr("tollplan.pricing.effort._EXHAUSTIVE_WORK", 0)
    comparison = tollplan.compare(braess, max_tolls=1)
    assert set(comparison.table["method"]) == set(METHODS) - {"exhaustive"}
    assert codes(comparison, "warning") == ["method_left_out"]
    assert "exhaustive" in told(comparison, "method_left_out")
    assert comparison.best.relative_excess_delay < 1e-4
    with pytest.raises(InputError, match="5 sets of 1"):
        tollplan.compare(braess, max_tolls=1, methods=["h1", "exhaustive"])


def test_a_time_limit_leaves_a_valid_scheme_no_worse_than_the_start(hearn):
    result = tollplan.solve(hearn, max_tolls=2, time_limit=1e-9, start={6: 8})
    assert result.stop_reason == "time_limit"
    assert result.toll_points <= 2
    assert result.relative_excess_delay < 0.532


def test_ctrl_c_returns_the_best_scheme_offered(hearn, monkeypatch, ctrl_c):
    def method(problem, max_tolls, search):
        good, over_budget = np.zeros((2, 18))
        good[5], over_budget[[2, 5, 8, 10, 16]] = 8, (4, 11.2, 7.2, 4, 3.2)
        search.control.offer(Candidate(good, 0.53, 2361.2, 0.0))
        search.control.offer(Candidate(over_budget, 0.0, 2253.9, 0.0))
        ctrl_c()
        return search.no_tolls(problem, search.control.stopped())

    as_h1(monkeypatch, method)
    result = tollplan.solve(hearn, max_tolls=1, method="h1")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert (result.stop_reason, result.tolls["link_id"].tolist()) == ("interrupted", [6])


def test_blas_has_one_thread_during_a_study_only(braess):
    def counts():
        return [one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"]

    seen, before = {}, counts()
    tollplan.solve(
        braess,
        max_tolls=1,
        progress=lambda stage, *_: seen.get(stage) or seen.update({stage: counts()}),
    )
    assert set(seen["Searching"]) == {1}
    assert counts() == before


def test_pbcd_takes_its_parameters(hearn):
    parameters = tollplan.PbcdParameters(max_toll=2.0)
    result = tollplan.solve(hearn, max_tolls=1, method="pbcd", parameters=parameters)
    assert 0 < result.tolls["toll"].max() <= 2
    assert result.setting.options["parameters"]["max_toll"] == 2
    assert not result.history.empty
