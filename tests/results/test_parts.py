from dataclasses import fields

import pytest

import tollplan
from tollplan.results.parts import AssignmentTotals, SchemeTotals

# Figures that are not sums over the periods. Any other belongs in `SchemeTotals`.
NOT_SUMS = {
    "seconds", "relative_excess_delay", "relative_gap", "demand_scale", "elasticity",
    "shift_sensitivity", "share_better_off", "share_gaining", "share_losing", "annual_net_benefit",
    "annual_cost", "net_present_value", "present_cost", "benefit_cost_ratio",
}  # fmt: skip


@pytest.mark.parametrize(
    ("kind", "totals"), [(tollplan.Result, SchemeTotals), (tollplan.Assignment, AssignmentTotals)]
)
def test_every_figure_is_a_total_or_is_known_not_to_be(kind, totals):
    figures = {field.name for field in fields(kind) if field.type in (float, float | None)}
    assert figures - NOT_SUMS == {field.name for field in fields(totals)}


def test_a_period_of_weight_three_triples_every_total():
    one = tollplan.read("example:hearn", elasticity=0.3)
    day = tollplan.read("example:hearn", elasticity=0.3, periods=[{"name": "am", "weight": 3}])
    single, tripled = (tollplan.evaluate(network, {6: 2.0}) for network in (one, day))
    for total in fields(SchemeTotals):
        assert getattr(tripled, total.name) == pytest.approx(3 * getattr(single, total.name))
