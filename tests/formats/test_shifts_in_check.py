"""Shifts and residents, from flags and a config file to what `check` prints."""

import re
from pathlib import Path

from tests.formats.samples import write

STUDY = """
source = "net"
shift_sensitivity = 0.005
transit_demand = "bus.csv"
classes = [{name = "res", homes = "centre.csv"}, {name = "b", homes = [2]}, {name = "rest"}]
periods = [
    {name = "am", group = "morning", from_home = 1, transit_demand = "bus_{period}.csv"},
    {name = "off", weight = 2, from_home = 0.5},
]
"""


def test_a_config_file_s_paths_are_relative_to_it_and_check_shows_the_shifts(command):
    command("fetch example:braess --out study/net")
    riders = {"bus_csv": "o,d,trips\n1,2,30\n", "bus_am_csv": "o,d,trips\n1,2,500\n"}
    write(Path("study"), study_toml=STUDY, centre_csv="node_id\n1\n", **riders)
    found = command("check --config study/study.toml --json").json
    assert (found["shift_sensitivity"], found["transit_trips"]) == (0.005, 560)
    periods = [(period["group"], period["transit_trips"]) for period in found["periods"]]
    assert periods == [("morning", 500), ("", 30)]
    text = command("check --config study/study.toml").out
    assert "0.005 per minute" in text
    assert re.search(r"am .* 500 +morning", text)
    assert "Period off: Class res: 2,000 trips" in text
    assert "Transit" not in command("check study/net --period name=am").out


def test_zone_ids_are_typed_with_a_plus(command):
    ran = command("check example:hearn --class name=res,homes=1+3 --class name=rest")
    assert "class res are in 2 zones: 1, 3." in ran.out
