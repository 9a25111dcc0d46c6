import numpy as np
import pytest

from tests.formats.samples import (
    LONG,
    MATSIM,
    SHORT,
    TEN_TRIPS,
    TNTP_NET,
    TNTP_TRIPS,
    VISUM,
    build,
    ends,
    frame,
    on_short,
    read_two_ways,
    refusal,
    total,
    two_ways,
    warnings,
    write,
)
from tests.messages import codes, told
from tollplan import evaluate, solve
from tollplan.formats import read, read_graph

TRIPS = "o,d,trips\n1,2,900\n"


def both(am=None, pm=None):
    return [{"name": "am", **(am or {})}, {"name": "pm", **(pm or {})}]


def column(network, name="capacity"):
    return [getattr(period.links, name).tolist() for period in network.periods]


def test_gmns_numbers_its_periods():
    links = (
        "from_node_id,to_node_id,free_speed,lanes,capacity,VDF_cap1,VDF_cap2,VDF_fftt1,VDF_fftt2,c3\n"
        "1,2,50,2,500,900,800,3,4,600\n2,1,50,3,400,700,,5,6,300\n"
    )
    periods = both(pm={"capacity": "VDF_cap2", "free_flow_time": "vdf_fftt2"})
    periods.append({"name": "night", "capacity": "c3", "capacity_factor": 2})
    network = build(links, TRIPS, periods=periods, time_unit="seconds")
    assert column(network) == [[900, 700], [800, 1200], [2400, 1800]]
    assert column(network, "free_flow_time") == [[180, 300], [240, 360], [180, 300]]
    assert not warnings(network)
    assert "VDF_cap2 is not read" in refusal(build, links, TRIPS, periods=both())


def test_a_column_follows_the_networks_lanes_and_unit_unless_it_has_its_own():
    links = "from,to,lanes,capacity_per_lane,cap_pm,time_min,t_am,t_pm_sec\n1,2,2,900,700,1,2,180\n"
    periods = both({"free_flow_time": "t_am"}, {"free_flow_time": "t_pm_sec", "capacity": "cap_pm"})
    network = build(links, TRIPS, periods=periods)
    assert column(network) == [[1800], [1400]]
    assert np.ravel(column(network, "free_flow_time")) == pytest.approx([2, 3])
    assert network.time_unit == "minutes"
    assert not warnings(network)


def test_a_unit_that_only_one_period_states_is_said_to_hold_for_all():
    links = "from,to,capacity,time,t_pm_sec\n1,2,900,60,180\n"
    network = build(links, TRIPS, periods=both(pm={"free_flow_time": "t_pm_sec"}))
    assert "seconds" in told(network, "unit_assumed")


def test_a_tidal_road_runs_one_way_in_each_period():
    links = "a,b,time,cap_am_ab,cap_am_ba,cap_pm_ab,cap_pm_ba\n1,2,4,900,0,0,800\n1,2,9,7,7,9,9\n"
    periods = both({"capacity": "cap_am"}, {"capacity": "cap_pm"})
    network = build(links, "o,d,trips\n1,2,9\n", periods=periods, classes=[{"barred": [1]}])
    assert ends(network) == [(1, 2), (2, 1)] * 2
    assert column(network, "free_flow_time") == [[4, np.inf, 9, 9], [np.inf, 4, 9, 9]]
    assert network.links.capacity.tolist() == [900, 800, 7, 7]
    assert network.classes[0].barred == (0, 1)
    assert not warnings(network)


def test_faults_name_the_period_and_its_column():
    links = "from,to,time,capacity,cap_pm\n1,2,4,900,{}\n"
    periods = both(pm={"capacity": "cap_pm"})
    for cell, cause in (("-1", "cap_pm is negative"), ("x", "cap_pm is not a number")):
        text = refusal(build, links.format(cell), TRIPS, periods=periods)
        assert text.startswith(f"Period pm: links, row 1: {cause}")
    assert "Period pm: demand, row 1: there is no path" in refusal(
        build, links.format(0), TRIPS, periods=periods
    )
    alone = "from,to,time,cap_pm\n1,2,4,900\n"
    assert "Period am: links, row 1: capacity is" in refusal(build, alone, TRIPS, periods=periods)


def test_tntp_has_the_columns_that_its_header_names(tmp_path):
    write(tmp_path, a_net_tntp=TNTP_NET, a_trips_tntp=TNTP_TRIPS)
    periods = both(pm={"capacity": "cap_pm"})
    assert "Period pm: a_net.tntp: there is no column 'cap_pm'" in refusal(
        read, tmp_path, periods=periods
    )
    write(tmp_path, a_net_tntp=TNTP_NET.replace("link_type", "cap_pm"))
    assert column(read(tmp_path, periods=periods)) == [[100, 200, 300, 1e6], [1, 1, 2, 2]]


def test_matsim_makes_every_period_hourly(tmp_path):
    xml = MATSIM.replace('capacity="4000"', 'capacity="4000" cap_pm="3000"')
    write(tmp_path, network_xml=xml, demand_csv=TRIPS)
    network = read(tmp_path, periods=both(pm={"capacity": "cap_pm"}))
    assert [own[0] for own in column(network)] == [2000, 1500]


def test_visum_keeps_its_connectors_in_every_period(tmp_path):
    text = VISUM.replace("NAME;TSYSSET", "CAP_PM;TSYSSET").replace('"High St; north"', "700")
    write(tmp_path, a_net=text.replace("8;2;3;;", "8;2;3;500;"), demand_csv="o,d,trips\n2,1,500\n")
    network = read(tmp_path, periods=both(pm={"capacity": "CAP_PM"}))
    assert [own[:3:2] for own in column(network)] == [[1200, 600], [700, 500]]
    assert [own[-2:] for own in column(network, "free_flow_time")] == [[0.5, 1]] * 2


def test_a_preload_is_said_not_to_follow_the_capacities():
    links = "from,to,time,capacity,preload\n1,2,4,900,50\n"
    assert "preloads_shared" in codes(
        build(links, TRIPS, periods=both(pm={"capacity_factor": 3})), "assumed"
    )


def test_a_graph_has_periods_too():
    graph = pytest.importorskip("networkx").Graph([(1, 2, {"time": 3, "am": 900, "pm": 700})])
    network = read_graph(graph, frame(TRIPS), periods=both({"capacity": "am"}, {"capacity": "pm"}))
    assert column(network) == [[900, 900], [700, 700]]


DAY = [{"name": "am"}, {"name": "Off-peak"}]


def totals(network):
    return [total(period) for period in network.each_period()]


@pytest.mark.parametrize("header", ["toll_am", "AM_TOLL", "AB_AMTOLL", "toll_am (cents)"])
def test_a_period_finds_its_toll_by_its_name(header):
    links = two_ways(dir=1, **{header: on_short(500 if "cents" in header else 5)})
    network = read_two_ways(links, periods=DAY, value_of_time=60)
    assert (totals(network), warnings(network)) == ([LONG, SHORT], "")
    assert network.periods[0].links.toll.max() == 5


def test_a_key_wins_then_the_users_column_then_the_name_and_blanks_are_filled():
    links = two_ways(toll=1, toll_am=on_short(2, None), offpeak_toll=3, dear=4)

    def tolls(periods, **options):
        network = read_two_ways(links, periods=periods, value_of_time=60, **options)
        return [period.links.toll[:2].tolist() for period in network.periods]

    keyed = [{"name": "am", "toll": "dear"}, DAY[1]]
    assert tolls(DAY) == [[1, 2], [3, 3]]
    assert tolls(keyed, ignore="toll_am") == [[4, 4], [3, 3]]
    assert tolls(keyed, columns={"toll": "toll"}) == [[4, 4], [1, 1]]
    assert "no column 'x' to use as toll" in refusal(tolls, [{"name": "am", "toll": "x"}])


def test_a_class_has_its_own_toll_in_a_period():
    links = two_ways(toll_am=1, toll_van_am=2, toll_van=3)
    classes = [{"name": "car", "share": 0.5}, {"name": "van", "share": 0.5}]
    network = read_two_ways(links, periods=DAY, classes=classes, value_of_time=60)
    assert [own.existing_tolls[:, 0].tolist() for own in network.each_period()] == [[1, 2], [0, 3]]


def test_lanes_and_preloads_by_period():
    links = "a,b,time,alpha,beta,capacity_per_lane,lanes,lanes_am,buses\n1,2,1,1,1,10,1,2,30\n"
    network = build(links, TEN_TRIPS, periods=[{"name": "am"}, {"name": "pm", "preload": "buses"}])
    assert totals(network) == pytest.approx([10 * (1 + 10 / 20), 10 * (1 + 40 / 10)])
    whole = links.replace("capacity_per_lane", "capacity")
    assert "lanes_am differs" in refusal(build, whole, TEN_TRIPS, periods=DAY)


def test_a_road_without_lanes_is_closed_in_that_period():
    network = read_two_ways(two_ways(capacity=9, lanes=1, am_lanes=on_short(0, 1)), periods=DAY)
    assert totals(network) == [LONG, SHORT]


def test_studies_see_each_periods_tolls_and_preloads():
    links = two_ways(capacity=20, toll_am=on_short(1.5), preload_offpeak=on_short(15)).assign(
        alpha=1
    )
    options = {"value_of_time": 60, "elasticity": 0.3}
    day = read_two_ways(links, periods=DAY, **options)
    alone = [
        read_two_ways(links.drop(columns=other).rename(columns={own: name}), **options)
        for own, name, other in (
            ("toll_am", "toll", "preload_offpeak"),
            ("preload_offpeak", "preload", "toll_am"),
        )
    ]
    whole, *parts = (evaluate(network, {2: 2}) for network in (day, *alone))
    for name in ("total_travel_time", "optimal_social_cost", "existing_revenue", "net_benefit"):
        expected = [getattr(part, name) for part in parts]
        assert [own[name] for own in whole.periods] == pytest.approx(expected, rel=1e-5)
    assert whole.links["preload"].sum() == 15


def test_marginal_tolls_give_the_optimum_where_such_periods_share_trips():
    links = two_ways(capacity=20, toll_am=on_short(0.1), preload_offpeak=on_short(15)).assign(
        alpha=1
    )
    network = read_two_ways(links, periods=DAY, value_of_time=60, shift_sensitivity=0.1)
    assert solve(network, links=range(1, 7)).relative_excess_delay < 1e-3
