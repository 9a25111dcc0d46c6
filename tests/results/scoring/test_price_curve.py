"""A cordon's curve against a study of its own at each price."""

import pandas as pd
import pytest

import tollplan
from tests.report.town import town

CLASSES = [
    {"name": "car", "share": 0.8, "value_of_time": 30},
    {"name": "van", "share": 0.1, "value_of_time": 70, "pce": 2},
]
COSTS = {"collection_cost": 0.2, "annual_factor": 300, "point_cost": 9000}


def test_each_price_has_the_net_benefit_of_its_own_appraisal():
    network = town(classes=CLASSES, elasticity=0.5)
    curve = tollplan.evaluate(network, cordon=["East"], price=2, **COSTS).price_curve
    # At no price nothing changes, and nothing is built.
    assert curve.loc[0, ["price", "net_benefit", "annual_net_benefit"]].tolist() == [0, 0, 0]
    for row in curve.iloc[1::3].itertuples():
        alone = tollplan.evaluate(network, cordon=["East"], price=row.price, **COSTS)
        assert row.net_benefit == pytest.approx(alone.net_benefit, abs=0.01)
        assert row.annual_net_benefit == pytest.approx(alone.annual_net_benefit, abs=3)


def test_a_year_counts_every_period_when_one_changes_its_price():
    periods = [{"name": "night", "scale": 0.7, "weight": 3}, {"name": "peak"}]
    network = town(classes=CLASSES, elasticity=0.5, periods=periods)

    def priced(night):
        cordon = pd.DataFrame({"node_id": "East", "period": ["night", "peak"], "price": [night, 2]})
        return tollplan.evaluate(network, cordon=cordon, **COSTS)

    row = priced(1).price_curve.query("period == 'night' and price == 3").iloc[0]
    dearer = priced(3)
    assert row["net_benefit"] == pytest.approx(dearer.periods[0]["net_benefit"], abs=0.01)
    assert row["annual_net_benefit"] == pytest.approx(dearer.annual_net_benefit, abs=10)
