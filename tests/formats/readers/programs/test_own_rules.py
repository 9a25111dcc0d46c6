"""Each program's own way to close a link, ban a turn, bound a speed or charge a toll."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.formats.samples import (
    LONG,
    SHORT,
    TEN_TRIPS,
    frame,
    read_two_ways,
    refusal,
    total,
    two_ways,
    warnings,
    write,
)
from tollplan.formats import read, read_link_table

CLASSES = [{"name": "car", "share": 0.5}, {"name": "lorry", "share": 0.5, "mode": "h"}]


def project(folder, turn, u_turns="0", **options):
    """With a dead end at node 6, by which a U-turn gets round a ban in one minute."""
    links = two_ways(direction=1, modes="ch").astype({"time_min": float})
    links.loc[6] = [6, 9, 0.5, 0, 0, "ch"]
    with closing(sqlite3.connect(folder / "project_database.sqlite")) as connection:
        links.to_sql("links", connection, index=False)
        frame("node_id,is_centroid\n1,1\n2,1\n").to_sql("nodes", connection, index=False)
        connection.execute("CREATE TABLE about (infoname, infovalue)")
        connection.execute("INSERT INTO about VALUES ('allow_uturns', ?)", [u_turns])
        fields = "restriction_id, from_node, via_node, to_node, penalty, modes, geometry"
        connection.execute(f"CREATE TABLE turn_restrictions ({fields})")
        connection.execute("INSERT INTO turn_restrictions VALUES (1, 5, 6, 8, ?, ?, x'00')", turn)
        connection.commit()
    return read(write(folder, demand_csv=TEN_TRIPS), **options)


@pytest.mark.parametrize(
    ("turn", "u_turns", "right"),
    [
        ((None, "c"), "0", LONG),
        ((None, "c"), "1", 60),
        ((2, "hc"), "0", 70),
        ((None, "h"), "0", SHORT),
    ],
)
def test_aequilibraes_turns(tmp_path, turn, u_turns, right):
    network = project(tmp_path, turn, u_turns)
    assert (total(network), warnings(network)) == (pytest.approx(right), "")


def test_a_ban_for_one_class_is_named(tmp_path):
    assert "some classes only" in refusal(project, tmp_path, (None, "h"), classes=CLASSES)


def matsim(folder, bans=None, modes="car"):
    lines = []
    for at, (tail, head, time, _) in enumerate(two_ways().to_numpy().tolist()):
        extra = f'<attribute name="disallowedNextLinks">{json.dumps(bans)}</attribute>'
        lines.append(
            f'<link id="{at}" from="{tail}" to="{head}" length="{600 * time}" freespeed="10" '
            f'capacity="1e9" permlanes="1" modes="{modes if at == 1 else "car"}">'
            f"{extra if bans and at == 1 else ''}</link>"
        )
    text = "<network><links>\n" + "\n".join(lines) + "</links></network>"
    return read(write(folder, network_xml=text, demand_csv=TEN_TRIPS))


@pytest.mark.parametrize(
    ("options", "right"),
    [
        ({"bans": {"car": [["2"]]}}, LONG),
        ({"bans": {"bus": [["2"]]}}, SHORT),
        ({"modes": ""}, LONG),
    ],
)
def test_matsims_bans_and_closures(tmp_path, options, right):
    network = matsim(tmp_path, **options)
    assert (total(network), warnings(network)) == (pytest.approx(right), "")


def test_what_matsim_has_and_we_cannot_take(tmp_path):
    assert "row 3: disallowedNextLinks bans a run" in refusal(matsim, tmp_path, {"car": [[2, 5]]})
    assert "row 3: disallowedNextLinks cannot be read" in refusal(matsim, tmp_path, {"car": 1})
    write(tmp_path, fees_xml='<?xml version="1.0"?>\n<roadpricing type="link"></roadpricing>')
    assert "MATSim's tolls" in refusal(matsim, tmp_path)
    network = read(tmp_path, ignore="fees.xml")
    assert "MATSim's tolls" in refusal(read_link_table, network, tmp_path / "fees.xml")


def test_cubes_penalties(tmp_path):
    def turns(text):
        return read_two_ways(two_ways(), turns=write(tmp_path, t_txt=text) / "t.txt")

    assert total(turns("5 6 8 1 1.5\n5,7,8,1,-1\n")) == 65
    assert "sets 1, 2" in refusal(turns, "5 6 8 1 1.5\n5 7 8 2 -1\n")
    assert "row 2: a row of Cube's" in refusal(turns, "5 6 8 1 1.5\n5 7 8 1 LEFT\n")


VISUM = """\
$VISION
$TSYS:CODE;NAME;TYPE
{car};Private car;PrT
{other};Bicycle;PrT
$ZONE:NO;XCOORD;YCOORD;SHAREPRTORIG
1;0;0;{by_shares}
2;9;0;0
$LINKTYPE:NO;VMAX_PRTSYS({car});VMAX_PRTSYS({other})
1;30km/h;5km/h
2;200km/h;5km/h
$LINK:NO;FROMNODENO;TONODENO;TYPENO;TSYSSET;LENGTH;CAPPRT;V0PRT;TOLL_PRTSYS({other});TOLL_PRTSYS({car})
1;1;2;2;{other};1km;1e9;60km/h;0;0
2;1;2;1;{car},{other};2km;1e9;60km/h;99;3
3;1;2;2;{car};6km;1e9;60km/h;0;0
$CONNECTOR:ZONENO;NODENO;DIRECTION;TSYSSET;T0_TSYS({other});T0_TSYS({car});WEIGHT(PRT)
1;1;O;{car};9s;60s;1
1;2;O;{car};9s;600s;1
2;2;D;{car};9s;0s;1
"""
GERMAN = {
    "$TSYS:CODE;NAME;TYPE": "$VSYS:CODE;NAME;TYP", "LINKTYPE": "STRECKENTYP", "PrT": "IV",
    "VMAX_PRTSYS": "VMAX-IVSYS", "TOLL_PRTSYS": "MAUT-IVSYS", "Private car": "Pkw",
}  # fmt: skip


def visum(folder, car="K", other="C", by_shares=0, words=(), **options):
    text = VISUM.format(car=car, other=other, by_shares=by_shares)
    for english in words:
        text = text.replace(english, words[english])
    return read(write(folder, a_net=text, demand_csv=TEN_TRIPS), **options)


@pytest.mark.parametrize("words", [{}, GERMAN])
@pytest.mark.parametrize(("car", "other"), [("K", "C"), ("P", "C"), ("C", "P"), ("CAR", "A")])
def test_visums_codes_speeds_and_tolls(tmp_path, car, other, words):
    for value, minutes in ((600, 5), (60, 7)):  # The toll is worth 0.3 minutes, and then 3.
        network = visum(tmp_path, car, other, words=words, value_of_time=value)
        assert total(network) == pytest.approx(10 * minutes)


def test_visums_shares_of_connectors_are_named(tmp_path):
    assert not warnings(visum(tmp_path, toll_factor=0))
    assert "zone 1 has a fixed share" in refusal(visum, tmp_path, by_shares=1)
