"""Each remedy that a refusal names is followed, as a flag and as a line of a config file."""

import re
import shlex

import pytest

from tests.formats.samples import LONG, SHORT, TEN_TRIPS, on_short, two_ways, write

MONEY = "--value-of-time 60"
# Zone 3 has no link to another zone, and would save a trip from 1 to 2 two minutes.
THIRD_ZONE = "from,to,time_min,alpha\n1,4,1,0\n4,5,5,0\n5,2,1,0\n4,3,2,0\n3,5,1,0\n"
BACKWARDS = {"from": [1, 6, 6, 5, 7, 8], "to": [5, 5, 8, 7, 8, 2]}
LANES = two_ways(alpha=1, beta=1, capacity=10, lanes=[1, 2, 2, 2, 1, 1])
TURN = "from,via,to,penalty\n5,6,8,120\n"
TWO_PERIODS = "o,d,period,trips\n1,2,am,10\n1,2,pm,20\n"
SITES = "ID,SegmentID,Toll\n1,2,9\n"

# The links, the flags, the other files, and the right total under each remedy in turn.
CASES = {
    "carpools": (two_ways(link_type=on_short("Freeway HOV2", "Non-HOV")), "", {}, [LONG, SHORT]),
    "centroids": (THIRD_ZONE, "", {"demand_csv": TEN_TRIPS + "1,3,0\n"}, [70, 50]),
    "Cube's turns": (
        two_ways(), "", {"My turns_pen": "; A B C\n5 6 8 1 -9 ; no left\n"}, [LONG, SHORT],
    ),
    "penalty": (two_ways(), "", {"turns_csv": TURN}, [70, LONG]),
    "cents": (two_ways(toll=on_short(300)), MONEY, {}, [SHORT, LONG]),
    "toll with no value of time": (two_ways(toll=on_short(9)), "", {}, [SHORT]),
    "letters": (two_ways(**BACKWARDS, oneway=on_short("T", "F")), "", {}, [LONG, SHORT]),
    "dir_flag": (two_ways(**BACKWARDS, dir_flag=on_short(0, 1)), "", {}, [SHORT, LONG]),
    "lanes": (LANES, "", {}, [85, 100]),
    "periods": (two_ways(), "--ignore repeated_pairs", {"demand_csv": TWO_PERIODS}, [150, 150]),
    "a name with a comma": (two_ways(**{"Delay, $ `x`": 3}), "", {}, [SHORT]),
    "settings": (two_ways(), "", {"settings_yml": "scale_factor: 1\n"}, [SHORT]),
    "site numbers": (two_ways(), f"{MONEY} --tolls s.csv", {"s_csv": SITES}, [LONG, SHORT]),
}  # fmt: skip
NEED_A_VALUE = ("--value-of-time", "--class", "--period")
FLAG = r"""--[a-z-]+(?: (?:"[^"]*"|'[^']*'|(?!or )[\w=.+,]*\w))?"""


@pytest.mark.parametrize("name", CASES)
def test_following_a_refusal(tmp_path, command, name):
    links, flags, files, totals = CASES[name]
    text = links if isinstance(links, str) else links.to_csv(index=False)
    write(tmp_path, **{"links_csv": text, "demand_csv": TEN_TRIPS, **files})
    line = ["assign", ".", "--json", *flags.split()]
    (error,) = re.findall(r"error: (.*)", command(line, status=2).err)
    told, config = re.fullmatch(r"(.*) \[In a config file: (.*)\]", error).groups()
    remedies = re.findall(rf"(?:(?<=ive )|(?<=, )|(?<= or ))({FLAG}(?: {FLAG})*)", told)
    remedies = [remedy for remedy in remedies if not remedy.endswith(NEED_A_VALUE)]
    for remedy, setting, right in zip(remedies, config.split(" | "), totals, strict=True):
        ran = command(line + shlex.split(remedy))
        assert ran.json["total_travel_time"] == pytest.approx(right), remedy
        if not (setting.startswith("ignore") and "--ignore" in flags):  # A flag replaces its key.
            write(tmp_path, mine_toml=setting)
            ran = command([*line, "--config", "mine.toml"])
            assert ran.json["total_travel_time"] == pytest.approx(right), setting


def test_one_refusal_lists_every_doubt_and_one_run_settles_them(tmp_path, command):
    links = two_ways(cap_factor=2, signal_delay=1).to_csv(index=False)
    demand = "o,d,trips,vans\n1,2,10,4\n"
    write(tmp_path, links_csv=links, demand_csv=demand, link_tod_csv="a\n1\n")
    remedies = re.findall(r"--ignore \S*\w", command("assign .", status=2).err)
    assert len(remedies) == 4
    assert command(f"assign . --json {' '.join(remedies)}").json["total_travel_time"] == SHORT


def test_advice_to_ignore_a_column_spares_its_namesake_in_another_table(tmp_path, command):
    links = two_ways(alpha=1, beta=1, capacity=10).to_csv(index=False)
    turns = "from,via,to,penalty,capacity\n5,6,8,0,300\n"
    write(tmp_path, links_csv=links, demand_csv=TEN_TRIPS, turns_csv=turns)
    assert "--ignore turns.capacity" in command("assign .", status=2).err
    ran = command("assign . --ignore turns.capacity --json")
    assert ran.json["total_travel_time"] == pytest.approx(100)


def test_a_name_serves_each_table_that_has_it_and_is_refused_if_none_has(tmp_path, command):
    links = two_ways(link_id=range(11, 17)).to_csv(index=False)
    write(tmp_path, links_csv=links, demand_csv=TEN_TRIPS, s_csv="Seg,toll\n12,9\n")
    for name in ("link_id", "tolls.link_id"):
        ran = command(f"assign . --tolls s.csv --columns {name}=Seg --json")
        assert ran.json["total_travel_time"] == LONG
    assert "no table has a column 'Seg'" in command("assign . --columns link_id=Seg", status=2).err
    assert (
        "links.csv: there is no column 'Seg'"
        in command("assign . --tolls s.csv --columns links.link_id=Seg", status=2).err
    )


def test_only_assumptions_that_could_matter_are_printed(tmp_path, command):
    links = two_ways(beta=4, capacity=9, lanes=1)
    write(tmp_path, links_csv=links.to_csv(index=False), demand_csv=TEN_TRIPS)
    assert command("assign .").err == ""
    assert command("check .").out.count("assumed:") == 3
    write(tmp_path, links_csv=links.assign(lanes=2).to_csv(index=False))
    assert "assumed: links.csv: capacity is for all lanes" in command("assign .").err
