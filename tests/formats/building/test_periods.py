from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.formats.samples import (
    LINKS,
    TNTP_NET,
    TNTP_TRIPS,
    assert_same,
    build,
    frame,
    read_tables,
    refusal,
    trips,
    warnings,
    write,
)
from tests.messages import codes, told
from tollplan.formats import fetch, read, read_frames
from tollplan.network.scaling import scale_demand

COLUMNS = "origin,destination,am,pm\n1,2,1200,0\n1,1003,300,50\n2,1,0,900\n"
DAY = [{"name": "am", "matrix": "am", "weight": 2}, {"name": "pm", "matrix": "pm"}]
EACH = [{(1, 2): 1200, (1, 1003): 300}, {(1, 1003): 50, (2, 1): 900}]
CITY = [{"name": name, "matrix": name} for name in ("am", "midday", "pm")]


def each(network):
    return [trips(one) for one in network.each_period()]


def test_columns_of_one_table():
    network = build(demand=COLUMNS, periods=DAY)
    assert each(network) == EACH
    assert trips(network) == {(1, 2): 2400, (1, 1003): 650, (2, 1): 900}
    assert [(one.name, one.weight) for one in network.periods] == [("am", 2), ("pm", 1)]
    assert not warnings(network)


def test_files_without_a_default_demand(tmp_path):
    files = {"am_csv": "o,d,trips\n1,2,900\n", "pm_csv": "o,d,trips,growth\n1003,1,700,2\n"}
    periods = [{"name": name, "demand": f"{name}.csv"} for name in ("am", "pm")]
    network = read(write(tmp_path, links_csv=LINKS, **files), periods=periods, ignore="growth")
    assert each(network) == [{(1, 2): 900}, {(1003, 1): 700}]
    assert list(network.zones.ids) == [1, 2, 1003]
    assert "Period pm: pm.csv: growth is not read" in refusal(read, tmp_path, periods=periods)
    assert "Period night: " in refusal(read, tmp_path, periods=[*periods, {"name": "night"}])


def test_matrices_of_one_omx_file(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "demand.omx", "w") as file:
        file["data/am"] = [[0, 1200, 300], [0, 0, 0], [0, 0, 0]]
        file["data/pm"] = [[0, 0, 50], [900, 0, 0], [0, 0, 0]]
        file["lookup/zone"] = [1, 2, 1003]
    assert each(read(write(tmp_path, links_csv=LINKS), periods=DAY)) == EACH


def test_a_class_has_its_own_trips_in_each_period(tmp_path):
    write(tmp_path, van_am_csv="o,d,van\n1,2,3\n", van_pm_csv="o,d,van\n1,2,4\n")
    classes = [
        {"name": "car", "matrix": "car_{period}"},
        {"name": "van", "demand": tmp_path / "van_{period}.csv"},
    ]
    periods = [{"name": "am", "scale": 2}, {"name": "pm"}]
    demand = "o,d,car_am,car_pm\n1,2,100,200\n"
    network = read_tables(tmp_path, demand=demand, classes=classes, periods=periods, demand_scale=3)
    assert [one.demand.trips.tolist() for one in network.periods] == [[600, 18], [600, 12]]
    assert network.demand.user_class.tolist() == [0, 1]
    assert not warnings(network)


@pytest.mark.parametrize("seed", range(5))
def test_a_period_is_the_network_read_by_itself_and_the_day_is_their_sum(seed):
    random = np.random.default_rng(seed)
    demand = frame("o,d\n2,1\n1,2\n1003,2\n1,1003\n2,1003\n")
    for name in "abc":
        demand[name] = random.uniform(1, 900, 5) * (random.random(5) < [1, 0.6, 1, 0.6, 0.6])
    links = frame(LINKS).assign(**{f"cap_{name}": random.uniform(500, 900, 4) for name in "abc"})
    periods = [
        {"name": name, "matrix": name, "capacity": f"cap_{name}", "weight": random.uniform(0.1, 3)}
        for name in "abc"
    ]
    classes = [{"name": "car", "share": 0.9}, {"name": "van", "share": 0.1, "elasticity": 0.2}]
    network, total = read_frames(links, demand, classes=classes, periods=periods), Counter()
    for period, own in zip(periods, network.each_period(), strict=True):
        columns = {"capacity": period["capacity"]}
        alone = read_frames(links, demand, classes=classes, matrix=period["name"], columns=columns)
        assert_same(own, alone)
        np.testing.assert_array_equal(own.elasticities, alone.elasticities)
        total.update({row: period["weight"] * amount for row, amount in rows(alone).items()})
    assert rows(network) == pytest.approx(dict(total))
    assert network.elasticities == pytest.approx(0.2 * network.demand.user_class)


def rows(network):
    demand = network.demand
    keys = zip(demand.user_class, demand.origin, demand.destination, strict=True)
    return dict(zip(keys, demand.trips, strict=True))


@pytest.mark.parametrize("source", ["tntp/Anaheim", "gmns/gmnsplus_sioux_falls", "tntp/Winnipeg"])
def test_one_period_of_weight_one_changes_nothing(data, source):
    plain = read(data / source, demand_scale=1.1)
    network = read(data / source, demand_scale=1.1, periods=[{"name": "am"}])
    assert_same(network.each_period()[0], plain)
    assert_same(network, plain)
    assert network.notices == plain.notices


def test_an_elasticity_column_holds_in_its_period():
    am, pm = frame("o,d,trips,elasticity\n1,2,100,0.4\n"), frame("o,d,trips\n1,2,300\n")
    network = build(periods=[{"name": "am", "demand": am}, {"name": "pm", "demand": pm}])
    assert [one.elasticities.tolist() for one in network.each_period()] == [[0.4], [0]]
    assert network.elasticities == pytest.approx([0.1])
    assert replace(network, elasticity=0.2).each_period()[1].is_elastic


def test_scaling_reaches_the_periods():
    network = scale_demand(build(demand=COLUMNS, periods=DAY), 2)
    assert each(network)[1] == {(1, 1003): 100, (2, 1): 1800}
    assert trips(network)[1, 2] == 4800


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"periods": [{"name": "am"}, {"name": "am"}]}, "Each period needs a name of its own"),
        ({"periods": [{"name": " "}]}, "Each period needs a name of its own"),
        ({"periods": [{"weight": 1}]}, "period: name must be given"),
        ({"periods": [{"name": "am", "weight": 0}]}, "period 'am': weight must be a positive"),
        ({"periods": [{"name": "am", "wieght": 1}]}, "did you mean 'weight'"),
        ({"periods": [DAY[0], {"name": "md", "matrix": "md"}]}, "Period md: demand: there is no"),
        ({"periods": DAY, "classes": [{"matrix": "am"}]}, "and period 'am' both give a matrix"),
        ({"classes": [{"matrix": "{period}"}]}, "there are no `periods`"),
        (
            {"periods": DAY, "classes": [{"barred": [14]}]},
            "Period pm: demand, row 3: there is no path",
        ),
        (
            {"periods": [DAY[0], DAY[1] | {"scale": 1e9}], "demand_scale": 1e6},
            "Period pm: The demand adds up to",
        ),
    ],
)
def test_refusals(options, expected):
    assert expected in refusal(build, demand=COLUMNS, **options)


def test_a_key_that_nothing_uses_is_named():
    assert "--matrix" in told(build(demand=COLUMNS, periods=DAY, matrix="am"), "unused_option")
    network = build(demand=COLUMNS, periods=DAY, classes=[{"matrix": "{period}"}])
    assert "am, pm" in told(network, "unused_option")


def test_trips_files_must_agree_on_their_factors(tmp_path):
    pm = "<DISTANCE FACTOR> 2\n" + TNTP_TRIPS
    write(tmp_path, a_net_tntp=TNTP_NET, am_tntp=TNTP_TRIPS, pm_tntp=pm)
    periods = [{"name": name, "demand": f"{name}.tntp"} for name in ("am", "pm")]
    assert "Give `distance_factor`" in refusal(read, tmp_path, periods=periods)
    assert read(tmp_path, periods=periods[1:]).distance_factor == 2


def test_the_city_has_a_tide_and_a_quiet_default(tmp_path):
    folder = fetch("example:city", folder=tmp_path)
    for source in ("example:city", folder):
        plain, day = read(source), read(source, periods=CITY)
        assert not warnings(plain) + warnings(day)
        am, midday, pm = each(day)
        assert am == trips(plain)
        for (start, end), morning in am.items():
            assert (morning - am[end, start]) * (pm[start, end] - pm[end, start]) <= 0
            assert midday[start, end] == pytest.approx(midday[end, start])
        assert "midday" in told(day, "trip_count")


def test_other_periods_of_a_table_are_in_doubt_if_none_is_the_default():
    assert "pm is not read" in refusal(build, demand="o,d,trips,pm\n1,2,5,6\n")


def test_periods_that_take_the_same_trips_are_named():
    def periods(**pm):
        return build(periods=[{"name": "am"}, {"name": "pm", **pm}])

    assert "am and pm" in told(periods(), "periods_share_trips")
    assert "periods_share_trips" not in codes(periods(scale=0.5))


def test_as_many_trips_to_another_zone_are_not_the_same_trips():
    links = "from,to,time,capacity\n1,2,1,9\n1,3,1,9\n"
    demand = "o,d,period,trips\n1,2,am,5\n1,3,pm,5\n"
    network = build(links, demand, periods=[{"name": "am"}, {"name": "pm"}])
    assert "periods_share_trips" not in codes(network)
