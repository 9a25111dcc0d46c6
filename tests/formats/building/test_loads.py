import pytest

from tests.formats.samples import build, warnings
from tests.messages import codes
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.formats import read, road_load
from tollplan.formats.building import loads


def test_the_load_of_a_chain_is_its_mean_by_use():
    links = "from,to,capacity,time\n1,2,100,1\n2,3,400,3\n2,3,400,90\n"
    network = build(links, "o,d,trips\n1,3,50\n2,3,50\n", classes=[{"pce": 2}])
    assert road_load(network) == pytest.approx((100 * 1 * 1.0 + 200 * 3 * 0.5) / 700)
    assert road_load(read("example:braess")) is None


@pytest.mark.parametrize("source", ["example:hearn", "example:city", "example:city:5000"])
def test_the_estimate_is_near_the_equilibrium(source):
    network = read(source)
    links, flow = network.links, Equilibrium(network).solve(gap=1e-2).link_flow
    use = flow * links.free_flow_time * ~links.connector
    assert road_load(network) == pytest.approx(use @ (flow / links.capacity) / use.sum(), rel=0.3)


def test_a_vast_network_of_short_trips_is_not_taken_for_empty(monkeypatch):
    monkeypatch.setattr(loads, "_ORIGINS_A_ROUND", 1)
    assert 0.5 < road_load(read("example:city:5000")) < 1.5


def test_trips_and_capacities_for_different_hours_get_a_warning():
    def warned(**pm):
        return warnings(read("example:city", periods=[{"name": "am"}, {"name": "pm", **pm}]))

    assert warned(scale=3).startswith("Period pm: its roads carry about")
    assert not warned(scale=3, capacity_factor=3)
    assert not warned(scale=0.02)
    daily = read("example:city", periods=[{"name": "am", "capacity_factor": 24}])
    assert "periods_underloaded" in codes(daily, "warning")


@pytest.mark.parametrize("name", ["tntp/SiouxFalls", "tntp/Barcelona", "gmns/gmns_lima_spec"])
def test_public_networks_raise_no_alarm(data, name):
    assert "capacity_factor" not in warnings(read(data / name, periods=[{"name": "am"}]))
