import pytest

from tests.formats.samples import build, refusal, solve, trips
from tests.messages import codes, told

# The quick way from 1 to 3 passes through 2.
LINKS = "from,to,capacity,time,alpha\n1,2,9,1,0\n2,3,9,1,0\n1,4,9,5,0\n4,3,9,5,0\n"
DEMAND = "o,d,trips\n1,3,10\n"


@pytest.mark.parametrize(
    ("nodes", "options", "minutes"),
    [
        (None, {}, 2),
        ("id,node_type\n1,centroid\n2,Centroid\n3,centroid\n4,\n", {}, 10),
        ("id,is_centroid\n1,1\n2,1\n3,1\n4,0\n", {}, 10),
        ("id,is_centroid\n1,1\n2,1\n3,1\n4,0\n", {"through_zones": True}, 2),
        ("id,is_centroid\n1,1\n2,1\n3,1\n4,0\n", {"zones": "node-id"}, 10),
        ("id,zone_id\n1,1\n2,2\n3,3\n4,\n", {}, 10),
        ("id,zone_id\n1,1\n2,2\n3,3\n4,0\n", {}, 10),
        ("id,zone_id\n1,1\n2,2\n3,3\n4,4\n", {}, 2),
        ("id,through\n2,false\n", {}, 10),
    ],
)
def test_trips_do_not_pass_through_centroids(nodes, options, minutes):
    network = build(LINKS, DEMAND, nodes, **options)
    assert solve(network).total_travel_time == pytest.approx(10 * minutes)
    assert "through_zones" in codes(network, "assumed")


def test_a_zone_of_many_nodes_is_served_by_the_best():
    network = build(LINKS, "o,d,trips\nwest,east,10\n", "id,zone\n1,west\n2,west\n3,east\n")
    real = ~network.links.virtual
    assert real.tolist() == [True] * 4 + [False] * 4
    assert solve(network).link_flow[real].tolist() == [0, 10, 0, 0]


def test_a_zone_is_no_short_cut_between_its_nodes():
    links = "from,to,capacity,time\n1,2,9,1\n3,4,9,1\n"
    nodes = "id,zone\n1,a\n2,b\n3,b\n4,c\n"
    assert "no path" in refusal(build, links, "o,d,trips\na,c,1\n", nodes)


def test_trips_between_zones_at_one_node_are_intrazonal():
    network = build(LINKS, "o,d,trips\na,b,4\na,c,5\nb,c,6\n", "id,zone\n1,a\n1,b\n3,c\n")
    assert trips(network) == {("a", "c"): 5, ("b", "c"): 6}
    assert "4 trips" in told(network, "intrazonal_trips")
    assert solve(network).link_flow.tolist() == [11, 11, 0, 0]


def test_a_node_that_is_no_zone_takes_no_trips_unless_asked():
    nodes, demand = "id,zone_id\n1,1\n3,3\n", DEMAND + "1,4,2\n"
    assert "no zone 4" in refusal(build, LINKS, demand, nodes)
    assert trips(build(LINKS, demand, nodes, zones="node-id"))[1, 4] == 2


def test_a_node_in_two_places_is_refused():
    assert "rows 1, 2: node 1" in refusal(build, LINKS, DEMAND, "id,x,y\n1,0,0\n1,5,5\n")
