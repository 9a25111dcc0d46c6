"""The default objective, the cost of building, and aims that are missed."""

import pytest

import tollplan

COSTS = {"annual_factor": 500, "point_cost": 20_000}
TERMS = {"discount_rate": 0.05, "life": 10}
ANNUITY = (1 - 1.05**-10) / 0.05


@pytest.mark.parametrize(
    ("options", "objective"),
    [
        ({"max_tolls": 2}, "social-cost"),
        ({"max_tolls": 2, **COSTS}, "net-benefit"),
        ({"max_tolls": 2, "collection_cost": 0.1}, "net-benefit"),
        ({"max_tolls": 2, "annual_factor": 5, "capital_cost": 9, **TERMS}, "net-benefit"),
        ({"max_tolls": 2, "objective": "social-cost", **COSTS}, "social-cost"),
        ({"max_tolls": 2, "method": "h1", **COSTS}, "social-cost"),
        ({"target_red": 0.6, **COSTS}, "social-cost"),
    ],
)
def test_the_objective_counts_the_costs_that_are_given(hearn, options, objective):
    assert tollplan.solve(hearn, effort=0.05, **options).objective == objective


def test_a_study_builds_only_the_points_that_pay(hearn):
    """On Hearn's network one point saves 94.7, three save 174.2, and five 201.95."""
    schemes = [{"name": "Points", "max_tolls": 5}]
    study = tollplan.appraise("example:hearn", schemes=schemes, **COSTS, **TERMS)
    assert study["Points"].toll_points < 5
    assert study["Points"].annual_net_benefit >= 500 * 94.7 - 20_000 - 50


def test_the_present_value_of_one_year_repeated(hearn):
    plain = tollplan.evaluate(hearn, {6: 8}, **COSTS)
    built = tollplan.evaluate(hearn, {6: 8}, capital_cost=30_000, **COSTS, **TERMS)
    assert plain.net_present_value is None
    assert built.net_present_value == pytest.approx(plain.annual_net_benefit * ANNUITY - 30_000)


@pytest.mark.parametrize(("share", "points"), [(0.9, 1), (1.1, 0)])
def test_a_search_counts_the_cost_of_building(hearn, share, points):
    capital_cost = share * 500 * 94.7 * ANNUITY
    result = tollplan.solve(
        hearn, max_tolls=1, annual_factor=500, capital_cost=capital_cost, **TERMS
    )
    assert result.toll_points == points
    assert result.net_present_value >= 0


@pytest.mark.parametrize("limit", ["--max-toll 0.1", "--time-limit 1e-9"])
def test_a_missed_target_exits_with_4(command, limit):
    line = f"solve example:hearn --target-red 0.01 {limit} --effort 0.05 --json"
    assert command(line, status=4).json["relative_excess_delay"] > 0.01
