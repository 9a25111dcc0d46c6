import pandas as pd
from pytest import approx  # noqa: PT013

import tollplan
from tollplan.results.scoring.sites import benefits


def test_benefit_lost_is_the_scheme_without_the_point(hearn):
    tolls = {3: 4.0, 6: 11.2, 9: 7.2, 11: 4.0, 17: 3.2}  # Hearn and Ramana's optimal scheme.
    result = tollplan.evaluate(hearn, tolls)
    assert result.relative_excess_delay < 1e-5
    for link, lost in zip(tolls, result.points["benefit_lost"], strict=True):
        without = tollplan.assign(hearn, tolls=tolls | {link: 0})
        assert lost == approx(without.total_travel_time - result.total_travel_time, rel=1e-4)


def test_a_shortcut_in_the_table_of_points_is_stated(hearn, monkeypatch):
    tolls = {3: 4.0, 6: 11.2, 9: 7.2, 11: 4.0, 17: 3.2}
    monkeypatch.setattr(benefits, "_WORK", 3 * benefits._LEAST_WORK_PER_SOLVE)
    cut = tollplan.evaluate(hearn, tolls)
    assert cut.points["benefit_basis"].value_counts().to_dict() == {"solved": 3, "skipped": 2}
    assert "benefit_lost_skipped" in [message["code"] for message in cut.messages]
    whole = tollplan.evaluate(hearn, tolls, point_benefits="all")
    assert set(whole.points["benefit_basis"]) == {"solved"}
    solved = cut.points["benefit_basis"] == "solved"
    assert cut.points["benefit_lost"][solved].equals(whole.points["benefit_lost"][solved])
    assert cut.points["benefit_lost"][~solved].isna().all()
    assert (
        tollplan.evaluate(hearn, tolls, point_benefits="none").points["benefit_lost"].isna().all()
    )


def test_the_worth_of_tolls_on_independent_linear_roads():
    """With times 1 + v and 1 + 2u, the best toll is u, and it saves u² (by hand)."""
    links = pd.DataFrame(
        {"from_node": [1, 1, 3, 3], "to_node": [2, 2, 4, 4], "free_flow_time": [1, 11, 1, 21]}
        | {"capacity": 1, "alpha": [1, 0, 1, 0], "beta": 1}
    )
    demand = pd.DataFrame({"origin": [1, 3], "destination": [2, 4], "trips": 30})
    points = tollplan.evaluate(tollplan.Network.from_frames(links, demand), {1: 5, 3: 10}).points
    assert points["benefit_lost"].tolist() == approx([25, 100])
