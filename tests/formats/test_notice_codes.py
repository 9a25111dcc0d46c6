"""Scripts find a notice by its code, whatever its wording or the format that it came from."""

import pytest

from tests.formats.samples import DEMAND, LINKS, TNTP_NET, TNTP_TRIPS, build, frame, write
from tollplan.formats import inspect, read, read_cordons

ROAD = "from,to,capacity,time\n1,2,100,1\n"
TRIP = "o,d,trips\n1,2,10\n"


def codes(notices):
    return {(notice.kind, notice.code) for notice in notices}


def test_each_kind_of_notice_reaches_the_network_with_its_code():
    links = "from,to,capacity,time,colour\n1,2,100,1,red\n"
    assert codes(build(links, TRIP + "1,1,5\n").notices) >= {
        ("read", "unused_column"),
        ("assumed", "centroids_assumed"),
        ("left out", "intrazonal_trips"),
    }


def test_a_notice_of_one_period_keeps_its_code():
    periods = [
        {"name": "am", "demand": frame(TRIP)},
        {"name": "pm", "demand": frame(TRIP + "1,1,5\n")},
    ]
    notices = build(ROAD, TRIP, periods=periods).notices
    (left_out,) = (notice for notice in notices if notice.code == "intrazonal_trips")
    assert left_out.text.startswith("Period pm: ")


def test_a_cordon_s_notices_keep_their_codes():
    _, notices = read_cordons(build(ROAD, TRIP), [1])
    assert codes(notices) == {("warning", "cordon_charges_nothing")}


@pytest.mark.parametrize(
    "files",
    [
        {"links_csv": LINKS, "demand_csv": DEMAND},
        {"town_net_tntp": TNTP_NET, "town_trips_tntp": TNTP_TRIPS},
    ],
)
def test_one_cause_has_one_code_in_every_format(tmp_path, files):
    folder = write(tmp_path, notes_txt="Mine.", **files)
    shared = {("read", "format"), ("read", "link_count"), ("read", "trip_count")}
    assert codes(read(folder).notices) >= shared
    assert ("read", "unused_file") in codes(inspect(folder).notices)
