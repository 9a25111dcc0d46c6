"""The files of Visum, Emme, MATSim and tap-b."""

import gzip

import numpy as np
import pytest

from tests.formats.samples import (
    LINKS,
    MATSIM,
    TNTP_NET,
    TNTP_TRIPS,
    VISUM,
    build,
    ends,
    frame,
    refusal,
    said,
    total,
    trips,
    warnings,
    write,
)
from tollplan.formats import read

GERMAN = {
    "$LINK:NO;FROMNODENO;TONODENO": "$STRECKE:NR;VONKNOTNR;NACHKNOTNR",
    "TSYSSET": "VSYSSET",
    "LENGTH;NUMLANES;CAPPRT;V0PRT": "LAENGE;ANZFAHRSTREIFEN;KAPIV;V0IV",
    ".000km": ",000km",
    ".100km": ",100km",
}
TOP = "* From To\n7.00 8.00\n* Factor\n0.5\n"
MATRICES = {
    "square": f'$V;D1\n{TOP}3\n1 2\n1003\n* 1\n0 2400 701\n160 0 0\n0 0 0\n$NAMES\n1 "A"\n',
    "pairs": f"$OM;D3\n* Mode\n4\n{TOP}1 2 2400\n1 1003 701.000\n2 1 160\n",
    "bare pairs": "$ON\n1 2 1200\n1 1003 350.5\n2 1 80\n",
    "origins": f"$E\n{TOP}-1 2 2400\n 1003 701\n-2 1 160\n",
    "emme": "c Peak\nt matrices\nd mf5\na matrix=mf5 cars 0 Peak\n 1 2: 1200 1003:350.5\n2 1:80\n",
}


@pytest.mark.parametrize("words", [{}, GERMAN])
def test_a_visum_network_with_its_connectors_and_turns(tmp_path, words):
    text = VISUM
    for english, other in words.items():
        text = text.replace(english, other)
    write(tmp_path, town_net=text.replace("\n", "\r\n"), demand_csv="o,d,trips\n2,1,0.001\n")
    network = read(tmp_path)
    assert ends(network)[4:] == [(3, "zone 1"), ("zone 2", 1)]
    assert network.links.free_flow_time == pytest.approx([3, np.inf, 4, np.inf, 0.5, 1])
    assert network.links.name[0] == "High St; north"
    assert network.nodes.x[network.zones.node].tolist() == [5100, -100]
    assert (total(network), warnings(network)) == (pytest.approx(0.001 * 10), "")


def test_visum_lists_in_files_of_their_own(tmp_path):
    tables = {part[1:5].lower(): f"$VISION\n{part}\n" for part in VISUM.split("\n\n")}
    write(tmp_path, links_att=tables["link"], nodes_att=tables["node"], od_csv="o,d,trips\n1,3,5\n")
    assert "there are no connectors" in refusal(read, tmp_path)
    write(tmp_path, connectors_att=tables["conn"], od_csv="o,d,trips\n2,1,0.001\n")
    assert total(read(tmp_path)) == pytest.approx(0.001 * 8.5)
    write(tmp_path, links_att=tables["link"][:-12])
    assert "links.att, row 6: expected the 9 fields" in refusal(read, tmp_path)


@pytest.mark.parametrize("kind", MATRICES)
def test_text_matrices(tmp_path, kind):
    write(tmp_path, links_csv=LINKS, peak_mtx=MATRICES[kind])
    assert trips(read(tmp_path)) == trips(build())
    write(tmp_path, peak_mtx=MATRICES[kind].split("$NAMES")[0].rstrip("0123456789\n"))
    assert "peak.mtx" in refusal(read, tmp_path)


def test_each_class_takes_its_emme_matrix(tmp_path):
    write(tmp_path, links_csv=LINKS, od_311=MATRICES["emme"] + "a matrix=mf6 vans 0\n 1 2: 7\n")
    assert "cars, vans" in refusal(read, tmp_path)
    assert trips(read(tmp_path, matrix="mf6")) == {(1, 2): 7}
    network = read(tmp_path, classes=[{"name": "cars"}, {"name": "vans"}])
    assert np.bincount(network.demand.user_class, network.demand.trips).tolist() == [1630.5, 7]


@pytest.mark.parametrize(
    ("name", "content", "program"),
    [
        (
            "base_211",
            "c Base\nt nodes init\na* 1 0 0\nt links\na 1 2 1 c 1 1 1\n",
            "In Emme, export",
        ),
        ("model_ver", b"\x01\0\x02", "Visum. Save"),
        ("highway_net", b"NET PGM\0\0", "Cube"),
        ("map_osm", '<?xml version="1.0"?>\n<osm version="0.6">', "osm2gmns"),
    ],
)
def test_other_files_name_their_program_and_the_export(tmp_path, name, content, program):
    write(tmp_path, **{name: content})
    assert program in refusal(read, tmp_path / name.replace("_", "."))


def test_a_matsim_network(tmp_path):
    write(
        tmp_path, **{"network.xml_gz": gzip.compress(MATSIM.encode())}, od_csv="o,d,trips\n1,2,5\n"
    )
    network = read(tmp_path)
    assert network.links.free_flow_time == pytest.approx([2, np.inf])
    assert (network.links.capacity[0], network.links.link_type[0]) == (2000, "primary")
    assert (network.crs, network.nodes.x[1], warnings(network)) == ("EPSG:25832", 503000, "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MATSIM[:-30], "MATSim network is damaged or cut off"),
        (MATSIM.replace('"4000"', '"-4"'), "row 7: capacity is negative"),
        (MATSIM.replace('SYSTEM "network_v2.dtd"', '[<!ENTITY a "b">]'), "entities are not read"),
    ],
    ids=range(3),
)
def test_a_faulty_matsim_network(tmp_path, text, expected):
    assert expected in refusal(read, write(tmp_path, network_xml=text, od_csv="o,d,trips\n1,2,5\n"))


def tagged(*tags):
    return TNTP_TRIPS.replace("<END", "\n".join([*tags, "<END"]))


def test_the_factors_of_a_trips_file(tmp_path):
    trips_file = tagged("<DEMAND MULTIPLIER> 2", "<DISTANCE FACTOR> 0.5", "<TOLL FACTOR> 3")
    network = read(write(tmp_path, a_net_tntp=TNTP_NET, a_trips_tntp=trips_file), demand_scale=10)
    assert trips(network) == {(1, 2): 210, (2, 1): 400}
    assert (network.distance_factor, network.toll_factor) == (0.5, 3)
    assert read(tmp_path, distance_factor=0).distance_factors.tolist() == [0]


def test_tap_b_has_a_trips_file_for_each_class(tmp_path):
    first, second = (
        tagged("<TOLL FACTOR> 2"),
        tagged("<DISTANCE FACTOR> 4", "<DEMAND MULTIPLIER> 3"),
    )
    write(
        tmp_path, a_net_txt="<TOLL FACTOR> 1\n" + TNTP_NET, a_trips1_txt=first, a_trips2_txt=second
    )
    assert "each of the `classes`" in refusal(read, tmp_path)
    own = [{"name": f"class{at}", "demand": f"a_trips{at}.txt"} for at in (1, 2)]
    networks = {1: read(tmp_path, classes=own)}
    parameters = "<NETWORK FILE> a_net.txt\n<TRIPS FILE> a_trips1.txt\n<TRIPS FILE> a_trips2.txt\n"
    write(tmp_path, a_parameters_txt=parameters + "<DEMAND MULTIPLIER> 0.5 ~ Off peak\n")
    networks[0.5] = read(tmp_path / "a_parameters.txt")
    for multiplier, network in networks.items():
        assert np.bincount(network.demand.user_class, network.demand.trips).tolist() == [
            30.5 * multiplier,
            91.5,
        ]
        assert network.existing_toll_weight.tolist() == [2, 1]
        assert network.distance_factors.tolist() == [0, 4]
        assert not warnings(network)
    assert [group.name for group in read(tmp_path).classes] == ["class1", "class2"]


def test_the_trips_of_another_network_are_not_taken(tmp_path):
    write(
        tmp_path,
        North_net_tntp=TNTP_NET,
        South_trips_pm_tntp=TNTP_TRIPS.replace("ZONES> 2", "ZONES> 5"),
    )
    said_alone = refusal(read, tmp_path)
    assert "is named unlike" in said_alone
    assert "declares 5 zones" in said_alone
    write(tmp_path, South_net_tntp=TNTP_NET)
    assert "found no demand" in refusal(read, tmp_path / "North_net.tntp")
    assert "South_trips_pm.tntp" in said(
        read(tmp_path / "South_net.tntp", ignore="NUMBER OF ZONES")
    )


@pytest.mark.parametrize("form", ["{number}{row}", "{row} 77"])
def test_tntp_rows_with_a_field_too_many(tmp_path, form):
    top, rows = TNTP_NET.split("link_type\t;\n")
    rows = [
        form.format(number=at, row=row.rstrip(";")) for at, row in enumerate(rows.splitlines(), 1)
    ]
    net = top + "link_type\t;\n" + "\n".join(rows)
    assert "11 fields" in refusal(read, write(tmp_path, a_net_tntp=net, a_trips_tntp=TNTP_TRIPS))


def test_street_names_are_kept(tmp_path):
    header = "~\tinit_node\tterm_node\tname\tcapacity\tfree_flow_time\t;\n"
    rows = "\t1\t2\tOak St\t100\t2\t;\n\t2\t1\tRoute 9\t100\t3\t;\n"
    net = "<END OF METADATA>\n" + header + rows
    network = read(write(tmp_path, a_net_tntp=net, a_trips_tntp=TNTP_TRIPS) / "a_net.tntp")
    assert network.links.name.tolist() == ["Oak St", "Route 9"]
    assert (network.links.free_flow_time.tolist(), warnings(network)) == ([2, 3], "")
    write(tmp_path, network_xml=MATSIM.replace("type", "osm:way:name").replace("primary", "Elm"))
    network = read(tmp_path / "network.xml", demand=frame("o,d,trips\n1,2,1\n"))
    assert network.links.name[0] == "Elm"
