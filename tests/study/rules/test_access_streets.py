"""Where a search may toll: not on connectors, nor on the streets that serve one zone."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.messages import codes
from tollplan.network.minor_roads import distance_driven, minor_roads

# Zone A reaches the main road by the street from p or by that from q. B has one connector.
ROADS = [
    ("Ap", "A", "p", 1, 9999, "connector"),
    ("Aq", "A", "q", 1, 9999, "connector"),
    ("pm", "p", "m", 1, 40, "street"),
    ("qm", "q", "m", 4, 60, "street"),
    ("Br", "B", "r", 1, 9999, "connector"),
    ("rm", "r", "m", 1, 50, "street"),
    ("quick", "m", "z", 20, 200, "main"),
    ("slow", "m", "z", 21, 400, "main"),
    ("zZ", "z", "Z", 1, 9999, "connector"),
]
QUICK = {"effort": 0.05, "point_benefits": "none"}


def estate(roads=ROADS, trips=(("A", "Z", 100), ("B", "Z", 100)), **options):
    names = ["link_id", "from_node", "to_node", "free_flow_time", "capacity", "link_type"]
    demand = pd.DataFrame(trips, columns=["origin", "destination", "trips"])
    return tollplan.Network.from_frames(pd.DataFrame(roads, columns=names), demand, **options)


def marked(result):
    return set(result.links.query("access_street")["link_id"])


def test_the_streets_of_a_zone_with_several_connectors():
    assert marked(tollplan.assign(estate())) == {"pm", "qm"}
    assert marked(tollplan.evaluate(estate(), {"quick": 1})) == {"pm", "qm"}


def test_the_streets_on_which_a_zones_trips_end():
    back = [(name, head, tail, *rest) for name, tail, head, *rest in ROADS]
    assert marked(tollplan.assign(estate(back, [("Z", "A", 100), ("Z", "B", 100)]))) == {"pm", "qm"}


@pytest.mark.parametrize(("trips", "expected"), [(10, {"pm", "qm"}), (25, {"qm"})])
def test_a_street_that_other_zones_share(trips, expected):
    roads = [*ROADS, ("Cp", "C", "p", 1, 9999, "connector")]
    network = estate(roads, [("A", "Z", 100), ("B", "Z", 100), ("C", "Z", trips)])
    result = tollplan.assign(network)
    flow = result.links.set_index("link_id")["flow"]["pm"]
    assert (trips < flow / 4) == ("pm" in expected)
    assert marked(result) == expected


def test_they_agree_with_a_count_of_every_route(command):
    """Without congestion each pair has one route, which NetworkX finds."""
    city = tollplan.read("example:city:1500")
    random, size = np.random.default_rng(0), len(city.links)
    times = city.links.free_flow_time * random.uniform(1, 1.01, size)
    links = replace(city.links, free_flow_time=times, alpha=np.zeros(size))
    city = replace(city, links=links)
    own = np.zeros((2, len(city.zones), size))
    graph = nx.DiGraph()
    for link, (tail, head) in enumerate(zip(links.tail, links.head, strict=True)):
        graph.add_edge(tail, head, link=link, time=times[link] + 1e4 * links.connector[link])
    demand, node = city.demand, city.zones.node
    routes = {start: nx.shortest_path(graph, start, weight="time") for start in node}
    for origin, destination, trips in zip(
        demand.origin, demand.destination, demand.trips, strict=True
    ):
        route = routes[node[origin]][node[destination]]
        on_route = [graph.edges[step]["link"] for step in nx.utils.pairwise(route)]
        own[0, origin, on_route] += trips
        own[1, destination, on_route] += trips
    flow = own[0].sum(axis=0)
    has_several = np.bincount(links.tail[links.connector])[node] > 1
    is_minor = np.any([*minor_roads(links, distance_driven(links, flow)).values()], axis=0)
    expected = is_minor & (own[:, has_several].max(axis=(0, 1)) > 0.75 * flow)
    assert expected.sum() > 20
    assert marked(tollplan.assign(city)) == set(links.ids[expected])


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ({}, {"quick"}),
        ({"exclude_access_streets": False}, {"pm"}),
        ({"exclude_connectors": False}, {"Ap", "pm"}),
        ({"candidates": ["Ap", "quick"]}, {"Ap"}),
        ({"candidates": ["pm", "quick"]}, {"pm"}),
        ({"method": "h1"}, {"Ap", "pm"}),
    ],
)
def test_where_a_search_tolls(options, allowed):
    (link,) = tollplan.solve(estate(), max_tolls=1, **QUICK, **options).tolls["link_id"]
    assert link in allowed


def test_a_comparison_allows_every_link():
    compared = tollplan.compare(estate(), max_tolls=1, methods=["auto"], **QUICK)
    assert compared.results[0].tolls["link_id"].iloc[0] in ("Ap", "pm")


@pytest.mark.parametrize("link", ["pm", "Ap"])
def test_a_given_scheme_is_scored_with_a_warning(link):
    scored = tollplan.evaluate(estate(), {link: 1})
    priced = tollplan.solve(estate(), links=[link], **QUICK)
    for result in (scored, priced):
        assert result.tolls["link_id"].tolist() == [link]
        assert any(link in warning for warning in result.warnings)


def test_a_start_on_an_access_street_is_left_behind():
    result = tollplan.solve(estate(), max_tolls=1, start={"pm": 2.0}, **QUICK)
    assert result.tolls["link_id"].tolist() == ["quick"]
    assert "start_tolls_dropped" in codes(result)


@pytest.mark.parametrize("options", [{}, {"exclude_connectors": True}])
def test_a_cordon_charges_the_connectors_that_cross_it(options):
    result = tollplan.evaluate(estate(), cordon=["p", "q", "m", "r", "z", "Z"], price=1, **options)
    assert result.revenue == pytest.approx(200)
