import numpy as np
import pytest

from tests.formats.samples import build, frame, refusal, write
from tollplan.formats import read_link_table


def listed(folder, text, network=None):
    return read_link_table(network or build(), write(folder, list_csv=text) / "list.csv")


def test_a_candidate_list(tmp_path):
    found = listed(
        tmp_path, "Bridges\nLink;From;To;Max toll;Required;Group\n13;;;2,5;x;N\n\n;1;2;;no;\n"
    )
    assert found["link"].tolist() == [2, 0]
    assert found["row"].tolist() == [3, 5]
    np.testing.assert_array_equal(found[["toll", "cap"]], [[np.nan, 2.5], [np.nan, np.nan]])
    assert found["required"].tolist() == [True, False]
    assert found["group"].tolist() == ["N", ""]


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("14\n11\n", [3, 0]),
        ("link_id\n14\n14\n", [3]),
        ("# Source: the council\nLink ID\n12\n", [1]),
        ("link_id,from_node,to_node,toll\n", []),
    ],
)
def test_plain_lists(tmp_path, text, links):
    assert listed(tmp_path, text)["link"].tolist() == links


def test_the_networks_reading_options_apply(tmp_path):
    network = build(columns={"toll": "Preis"}, decimal=",")
    assert listed(tmp_path, "link_id;Preis\n11;1,250\n", network)["toll"].tolist() == [1.25]


def test_the_id_of_a_two_way_road_names_both_directions():
    network = build("id,from,to,capacity,time,oneway\nA,1,2,5,1,no\n", "o,d,trips\n1,2,1\n")
    assert read_link_table(network, frame("link_id\nA\n"))["link"].tolist() == [0, 1]
    assert read_link_table(network, frame("link_id,from,to\nA,2,1\n"))["link"].tolist() == [1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("link_id,toll\n11,1\n99,1\n", "row 3: the network has no such link: 99"),
        ("from,to\n2,1\n", "row 2: the network has no such link: 2 to 1"),
        ("link_id,from,to\n11,2,1003\n", "link 11 runs from 1 to 2"),
        ("link_id,toll\n,1\n", "row 2: give a link_id"),
        ("link_id,toll\n11,1\n11,2\n", "rows 2, 3: the same link"),
        ("link_id,toll\n11,-1\n", "row 2: toll is negative"),
        ("link_id,toll\n11,inf\n", "row 2: toll is too large"),
        ("link_id,required\n11,perhaps\n", "must be true or false"),
        ("street,toll\nHigh,1\n", "named by a link_id column"),
    ],
)
def test_refusals(tmp_path, text, expected):
    assert expected in refusal(listed, tmp_path, text)


def day():
    return build(periods=[{"name": "am"}, {"name": "2"}])


def test_a_tariff_has_a_row_for_each_link_and_period(tmp_path):
    text = "period,link_id,toll,group,cordon_toll\nAM,11,3,,1\n2,11,4,,\n,12,5,,5\nam,12,5,,5\n"
    found = listed(tmp_path, text, day())
    assert found[["period", "link", "toll", "cordon_toll"]].to_numpy().tolist() == [
        ["am", 0, 3, 1],
        ["2", 0, 4, 0],
        ["", 1, 5, 5],
    ]
    assert not found.attrs["notices"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("pm,11,1,0", "list.csv, row 2: there is no period 'pm'. The periods are am, 2"),
        ("am,11,1,0\nam,11,2,0", "rows 2, 3: the same link"),
        ("am,11,1,0\n,11,2,0", "a blank period applies to all"),
        ("am,11,1,2", "row 2: cordon_toll is above toll"),
    ],
)
def test_refusals_of_a_tariff(tmp_path, rows, expected):
    assert expected in refusal(listed, tmp_path, f"period,link,toll,cordon_toll\n{rows}\n", day())


def test_without_periods_the_column_may_only_label_the_rows(tmp_path):
    found = listed(tmp_path, "period,link_id,toll\nam,11,1\n")
    assert found[["period", "link"]].to_numpy().tolist() == [["", 0]]
    assert "no `periods`" in refusal(listed, tmp_path, "period,link_id,toll\nam,11,1\npm,11,2\n")
