import pandas as pd
import pytest

import tollplan

CLASSES = [{"name": "car", "share": 0.7}, {"name": "van", "share": 0.3, "elasticity": -0.1}]


def demand(elasticity, destinations=(3, 4, 3), trips="trips"):
    columns = {"origin": [1, 1, 2], "destination": destinations, trips: [10, 20, 30]}
    return pd.DataFrame({**columns, "elasticity": elasticity})


def test_demand_is_fixed_by_default_and_either_sign_will_do(hearn):
    assert not hearn.is_elastic
    assert not tollplan.read("example:hearn", elasticity=0).is_elastic
    assert tollplan.read("example:hearn", elasticity=-0.3).elasticities.tolist() == [0.3] * 4


def test_a_column_wins_over_a_class_and_that_over_the_flag():
    table = demand([-0.8, None, 0])
    network = tollplan.read("example:hearn", demand=table, classes=CLASSES, elasticity=0.3)
    assert network.elasticities.tolist() == [0.8, 0.3, 0, 0.8, 0.1, 0]
    assert not [notice for notice in network.notices if notice.kind == "warning"]


def test_elasticities_follow_their_rows_when_those_are_sorted_merged_or_dropped():
    table = pd.DataFrame(
        {"o": [2, 1, 1, 2, 1], "d": [3, 1, 4, 3, 3], "cars": [1, 2, 3, 4, 0]}
    ).assign(elasticity=[0.1, 0.2, 0.3, 0.1, 0.5])
    network = tollplan.read("example:hearn", demand=table, ignore="repeated_pairs")
    assert (network.demand.trips.tolist(), network.elasticities.tolist()) == ([3, 5], [0.3, 0.1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"elasticity": 10.5}, "`elasticity` must be a number from -10 to 10, not 10.5"),
        ({"elasticity": float("nan")}, "`elasticity` must be a number"),
        ({"elasticity": "high"}, "`elasticity` must be a number"),
        ({"elasticity": [0.1, 0.2]}, "`elasticity` must be a number"),
        ({"demand_curve": "logit"}, "`demand_curve` must be 'power' or"),
        ({"classes": [{"name": "van", "elasticity": -11}]}, "class 'van': elasticity must be"),
        ({"demand": demand([0.1, -30, 0.1])}, r"demand, row \d: elasticity must be from -10 to 10"),
        ({"demand": demand([0.1, "low", 0.1])}, r"demand, row \d: elasticity .*'low'"),
        ({"demand": demand([0.1, 0.2, 0.3], (3, 3, 3))}, "rows .*different elasticities"),
    ],
)
def test_bad_values_are_refused_by_name(options, message):
    with pytest.raises(tollplan.InputError, match=message):
        tollplan.read("example:hearn", **options)


def test_a_column_that_only_looks_like_one_is_refused_until_it_is_named_or_ignored():
    table = demand([0.1, 0.2, 0.3]).rename(columns={"elasticity": "elasticity_am"})
    with pytest.raises(tollplan.InputError, match="elasticity_am is not read"):
        tollplan.read("example:hearn", demand=table)
    network = tollplan.read("example:hearn", demand=table, ignore="elasticity_am")
    named = tollplan.read("example:hearn", demand=table, columns={"elasticity": "elasticity_am"})
    assert (network.is_elastic, named.elasticities.tolist()) == (False, [0.1, 0.2, 0.3])


def test_check_says_how_demand_responds(command):
    said = command("check example:hearn --elasticity -0.3 --demand-curve linear --json").json
    assert (said["elasticity"], said["demand_curve"]) == (0.3, "linear")
