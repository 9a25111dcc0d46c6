import pandas as pd
import pytest

import tollplan

LINKS = pd.DataFrame({"from_node": [1, 2], "to_node": [2, 1], "free_flow_time": 1, "capacity": 9})


def read(cells, names=("am", "pm"), trips="trips", header="period", **options):
    """The rows have 1, 2, 4 and so on trips, all for one pair."""
    amounts = [2.0**row for row in range(len(cells))]
    demand = pd.DataFrame({header: cells, "origin": 1, "destination": 2, trips: amounts})
    periods = [{"name": name} for name in names]
    network = tollplan.Network.from_frames(
        LINKS, demand, periods=periods, **{"ignore": "repeated_pairs", **options}
    )
    warnings = [notice.text for notice in network.notices if notice.code == "unused_period"]
    return [period.demand.trips.sum() for period in network.each_period()], " ".join(warnings)


@pytest.mark.parametrize(
    ("cells", "options", "trips", "warning"),
    [
        (["pm", "AM"], {}, [2, 1], ""),
        (["pm", "am", ""], {}, [6, 5], ""),
        (["pm", ""], {}, [2, 3], ""),
        ([8, 7], {"names": ["7", "8"]}, [2, 1], ""),
        (["pm", "am"], {"trips": "journeys"}, [2, 1], ""),
        (["pm", "am"], {"header": "when", "columns": {"period": "when"}}, [2, 1], ""),
        (["0700_0800"], {}, [1, 1], ""),
        (["pm", "am", "night"], {}, [2, 1], "there is no period 'night', which leaves out 1 row"),
        (["am"], {"ignore": "period"}, [1, 1], ""),
        (["pm", "am"], {"names": [], "ignore": ["period", "repeated_pairs"]}, [3], ""),
    ],
)
def test_each_period_takes_its_own_rows(cells, options, trips, warning):
    found, said = read(cells, **options)
    assert found == trips
    assert warning in said
    assert bool(said) == bool(warning)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [(["am", "evening"], "no trips for period pm"), (["early", "late"], "the periods are am, pm")],
)
def test_a_period_without_rows_is_refused(cells, cause):
    with pytest.raises(tollplan.InputError, match=cause):
        read(cells)


@pytest.mark.parametrize("names", [[], ["car", "van"], ["trips", "period"]])
def test_the_saved_demand_gives_each_period_and_class_its_own_trips(names, town, tmp_path):
    classes = [{"name": name, "pce": pce} for pce, name in enumerate(names, 1)]
    shared = [group | {"share": share} for group, share in zip(classes, [0.9, 0.1], strict=False)]
    periods = [{"name": "am", "weight": 2}, {"name": "pm"}]
    scaled = [periods[0], periods[1] | {"scale": 0.5}]
    network = town(elasticity=0.5, classes=shared, periods=scaled)
    result = tollplan.evaluate(network, {1: 1.0}, out=tmp_path)
    links = result.links.query("period == 'am'")[["link_id", *LINKS]]
    fixed = tollplan.Network.from_frames(
        links, tmp_path / "tolled_demand.csv", classes=classes, periods=periods
    )
    assert not [one for one in fixed.notices if one.kind == "warning" and "csv" in one.text]
    again = tollplan.assign(fixed, tolls={1: 1.0})
    assert again.links["flow"].tolist() == pytest.approx(result.links["flow"].tolist(), abs=1e-4)
    assert again.trips == pytest.approx(result.trips)


@pytest.mark.parametrize(
    ("cells", "names", "expected"),
    [
        (["am"], ["am", "pm"], "am only, and period pm would take"),
        (["pm", "am"], [], "not one period's trips"),
        (["7:00", "8:00"], ["am"], "but the periods are am"),
    ],
)
def test_rows_of_other_periods_are_not_added_up(cells, names, expected):
    with pytest.raises(tollplan.InputError, match=expected):
        read(cells, names)
