"""What is not read is listed, what could change the answer is refused, and the rest is quiet."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tollplan
from tests.formats.samples import (
    DEMAND,
    LINKS,
    TNTP_NET,
    TNTP_TRIPS,
    build,
    frame,
    read_tables,
    refusal,
    said,
    warnings,
    write,
)
from tollplan.formats import read, read_link_table


def with_column(text, header, value):
    return frame(text).assign(**{header: value}).to_csv(index=False)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("CAP_PM", 700),
        ("travel_time", 9.5),
        ("capacity_factor", 0.8),
        ("truck_toll", 4),
        ("BUS_PRELOAD", 12),
        ("one_way_flag", "N"),
        ("closed", "yes"),
        ("build_state", "Proposed"),
        ("demand_adj", 1.1),
        ("in_service", 0),
        ("min_occ", 2),
        ("truck_access", False),
        ("alhpa", 0.8),
        ("VDF_beta2", 5),
        ("vdf", 11),
        ("signal_delay", "20s"),
    ],
)
def test_a_link_column_that_may_matter(header, value):
    assert f"{header} is not read" in refusal(build, with_column(LINKS, header, value))


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("surface", "asphalt"),
        ("capacity_factor", 1),
        ("truck_toll", 0),
        ("CAP_PM", np.nan),
        ("CAP_PM", frame(LINKS)["capacity"]),
        ("posted_speed", 50),
        ("bike_access", False),
        ("Shape_Length", 812.5),
        ("edit_time", "2020-01-31 10:00"),
        ("obs_time", 4),
        ("congested_time", 9.5),
        ("junction", "roundabout"),
    ],
)
def test_a_link_column_that_cannot_matter_is_only_listed(header, value):
    network = build(with_column(LINKS, header, value))
    assert f"did not use {header}" in said(network, "read")
    assert not warnings(network)


def test_naming_the_column_in_use_settles_it():
    table = with_column(LINKS, "CAP_PM", 700)
    assert not warnings(build(table, columns={"capacity": "capacity"}))


@pytest.mark.parametrize(
    ("header", "telling", "idle"),
    [
        ("mode", "truck", "all"),
        ("period", "PM", ""),
        ("type", "no_left_turn", "left"),
        ("capacity", 300, np.nan),
    ],
)
def test_a_column_that_qualifies_a_turn(header, telling, idle):
    turn = frame("from_link,to_link,penalty\n11,12,3\n")
    assert f"{header} is not read" in refusal(build, turns=turn.assign(**{header: telling}))
    assert not warnings(build(turns=turn.assign(**{header: idle})))


@pytest.mark.parametrize("header", ["mode", "year", "vehicle_type"])
def test_demand_whose_rows_are_of_several_kinds(header):
    mixed = with_column(DEMAND, header, ["first", "second", "first"])
    assert f"{header} is not read" in refusal(build, demand=mixed)
    assert not warnings(build(demand=with_column(DEMAND, header, "first")))


def test_columns_of_demand_and_nodes():
    both = with_column(DEMAND, "trucks", 5)
    assert "trucks is not read" in refusal(build, demand=both)
    assert not warnings(build(demand=both, matrix="trips"))
    assert not warnings(build(demand=both, classes=[{"name": "trips"}, {"name": "trucks"}]))
    assert "growth is not read" in refusal(build, demand=with_column(DEMAND, "growth", 1.2))
    assert "external is not read" in refusal(build, demand=with_column(DEMAND, "external", 7))
    assert not warnings(build(demand=with_column(DEMAND, "distance_km", 7)))
    assert "is_centriod is not" in refusal(build, nodes="id,is_centriod\n1,1\n2,1\n1003,0\n")


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("settings_yml", "another program's settings"),
        ("TurnPenalties_txt", "`turns='TurnPenalties.txt'`"),
        ("Turn bans_geojson", "may hold turns"),
        ("link_tod_csv", "time of day"),
        ("demand_trucks_csv", "more trips"),
    ],
)
def test_a_file_that_may_matter(tmp_path, name, advice):
    assert advice in refusal(read_tables, write(tmp_path, **{name: "a,b\n1,2\n"}))


def test_other_files_are_only_listed(tmp_path, command):
    write(tmp_path, notes_txt="Made in May", movement_csv="ib_link_id,ob_link_id\n")
    write(tmp_path, old_links_csv=LINKS, old_turns_csv="a\n1\n", old_trips_am_csv=DEMAND)
    assert not warnings(read_tables(tmp_path))
    assert "Files not used: notes.txt, old_links.csv" in command("check .").out


def test_metadata_that_is_not_read(tmp_path):
    trips = TNTP_TRIPS.replace("<END", "<GROWTH FACTOR> 2\n<AUTHOR> Ann\n<END")
    write(tmp_path, a_net_tntp=TNTP_NET, a_trips_tntp=trips)
    assert "<GROWTH FACTOR> is not read" in refusal(read, tmp_path)
    network = read(tmp_path, ignore="growth factor")
    assert "<AUTHOR>" in said(network, "read")


@given(st.sampled_from(["required", "group", "max_toll", "cap"]), st.data())
def test_any_slip_in_a_rules_column_is_mentioned(hearn, name, choice):
    at = choice.draw(st.integers(1, len(name) - 2))
    slips = [name + "s", name[:at] + name[at] + name[at:]]
    slips += [name[:at] + name[at + 1] + name[at] + name[at + 2 :], name[:at] + name[at + 1 :]]
    slip = choice.draw(st.sampled_from([one for one in slips if len(one) > 2]))
    if slip.replace("_", "") != name.replace("_", ""):
        assert slip in refusal(read_link_table, hearn, frame(f"link_id,{slip}\n6,1\n"))


@pytest.mark.parametrize(
    "line",
    [
        "solve example:braess --max-tolls 1 --method h1 --candidates list.csv",
        "evaluate example:braess --tolls list.csv",
        "assign example:braess --tolls list.csv",
    ],
)
def test_every_command_refuses_a_misspelt_rule(tmp_path, command, line):
    write(tmp_path, list_csv="link_id,toll,caps\n4,1,2\n")
    assert "error: list.csv: caps is not read" in command(line, status=2).err


def test_our_own_files_are_quiet(tmp_path):
    classes = [{"name": "car", "share": 0.9}, {"name": "van", "share": 0.1}]
    folder = tollplan.fetch("example:city:200", folder=tmp_path / "city")
    city = read(folder, classes=classes)
    assert not warnings(city)
    tollplan.evaluate(city, {4: 1.0}, out=tmp_path / "out")
    for name in ("tolls.csv", "links.csv", "tolls.geojson"):
        notices = read_link_table(city, tmp_path / "out" / name).attrs["notices"]
        assert {notice.kind for notice in notices} <= {"read"}
    assert not warnings(read(tmp_path / "out", demand=folder / "demand.csv", toll_factor=1))


def test_the_table_of_a_result_keeps_preloads_and_class_tolls():
    options = {
        "classes": [{"name": "car", "share": 0.5}, {"name": "van", "share": 0.5}],
        "toll_factor": 1,
    }
    table = frame(LINKS).assign(preload=[5, 0, 0, 1], toll_car=1, toll_van=[2, 0, 3, 0])
    network = build(table.to_csv(index=False), **options)
    again = build(tollplan.assign(network).links.to_csv(index=False), **options)
    assert again.preload.tolist() == [5, 0, 0, 1]
    assert again.class_tolls.tolist() == [[1, 1, 1, 1], [2, 0, 3, 0]]


@pytest.mark.parametrize(
    "source",
    [
        "gis",
        "aequilibrae/sioux_falls.zip",
        "gmns/gmnsplus_anaheim",
        "gmns/gmnsplus_sioux_falls",
        "gmns/gmns_lima_spec",
        "gmns/path4gmns_braess",
        "us/fresno",
        "gmns/path4gmns_sioux_falls",
        "tntp/Anaheim",
        "tntp/Winnipeg",
    ],
)
def test_public_networks_are_quiet(data, source):
    assert not warnings(read(data / source))
