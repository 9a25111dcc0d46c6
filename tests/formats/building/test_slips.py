"""Slips in typed tables that would otherwise pass, or be hard to find."""

import pandas as pd
import pytest

import tollplan
from tests.formats.samples import refusal, warnings
from tests.messages import told


def read(ends, origin="Centre", **options):
    links = pd.DataFrame(ends, columns=["from_node", "to_node"])
    links = links.assign(**{"Time (min)": 3.0, "capacity": 100})
    demand = pd.DataFrame({"origin": [origin], "destination": ["Port"], "trips": [50]})
    return tollplan.Network.from_frames(links, demand, **options)


def test_nodes_that_differ_only_in_case_are_pointed_out():
    roads = [("Centre", "Port"), ("Centre", "Bridge")]
    assert not warnings(read([*roads, ("Bridge", "Port")]))
    assert "Bridge and bridge" in refusal(read, [*roads, ("bridge", "Port")])


def test_a_misspelt_zone_gets_the_right_name():
    with pytest.raises(tollplan.InputError, match=r"no zone centre \(it has Centre\)"):
        read([("Centre", "Port")], origin="centre")


def test_a_time_unit_that_contradicts_the_header_is_pointed_out():
    assert not warnings(read([("Centre", "Port")], time_unit="minutes"))
    assert "minutes" in told(read([("Centre", "Port")], time_unit="hours"), "time_unit_overridden")
