import json
import re
from pathlib import Path

import pandas as pd
import pytest

import tollplan
from tollplan.cli import progress, terminal
from tollplan.cli.flags import ALL_FLAGS

SCHEME_KEYS = {
    "relative_excess_delay", "total_travel_time", "untolled_travel_time", "optimal_travel_time",
    "revenue", "relative_gap", "method", "stop_reason", "seconds", "tolls",
}  # fmt: skip
DOCS = Path(__file__).parents[2] / "docs" / "reference"


@pytest.mark.slow
def test_solve_prints_and_saves_the_same_scheme(command):
    printed = command("solve example:braess --max-tolls 1 --json --out out --seed 3").json
    assert set(printed) >= SCHEME_KEYS
    assert printed["tolls"] == [
        {"link_id": 4, "from_node": 3, "to_node": 4, "toll": pytest.approx(22.5, abs=0.3)}
    ]
    saved = json.loads(Path("out/result.json").read_text())
    assert printed.items() <= saved.items()
    assert (saved["format_version"], saved["options"]["seed"]) == (4, 3)
    columns = set(pd.read_csv("out/links.csv"))
    for state in ("", "untolled_", "optimal_"):
        assert {"link_id", f"{state}flow", f"{state}travel_time"} <= columns
    scored = command("evaluate example:braess --tolls out/tolls.csv --json").json
    assigned = command("assign example:braess --tolls out/tolls.csv --json").json
    assert scored["total_travel_time"] == printed["total_travel_time"]
    assert assigned["total_travel_time"] == pytest.approx(printed["total_travel_time"])


def test_summaries_go_to_standard_output_and_notices_to_standard_error(command):
    rules = "--max-toll 20 --toll-step 5 --candidates " + _file("link_id\n4\n")
    ran = command(f"solve example:braess --max-tolls 2 {rules}")
    assert re.search(r"Relative excess delay +2\.04%", ran.out)
    assert re.search(r"3 -> 4 +20 +4,000 +1,000 +20,000 +60,000", ran.out)
    assert "warning: " in ran.err
    assert "warning: " not in ran.out


def test_sweep_compare_and_demand_levels(command):
    results = command("sweep example:braess --max-tolls 0,1 --json").json["results"]
    assert [one["max_tolls"] for one in results] == [0, 1]
    assert all(set(one) >= SCHEME_KEYS for one in results)
    assert re.search(
        r"h4 +1 +\d+\.\d\d%", command("compare example:braess --max-tolls 1 --methods h1,h4").out
    )
    tolls = _file("link_id,toll\n4,20\n")
    levels = command(f"evaluate example:braess --tolls {tolls} --demand-scale 1,1.1 --json").json
    single = command(f"evaluate example:braess --tolls {tolls} --demand-scale 1.1 --json").json
    assert levels["results"][1]["total_travel_time"] == single["total_travel_time"]
    assert single["untolled_travel_time"] == pytest.approx(4400 * 93)


def test_classes_from_flags(command):
    classes = "--class name=car,share=0.5 --class name=bus,share=0.25,pce=2,toll-multiplier=0"
    tolls = _file("link_id,toll\n4,20\n")
    printed = command(f"evaluate example:braess --tolls {tolls} {classes} --json").json
    assert [(one["class"], one["trips"]) for one in printed["classes"]] == [
        ("car", 2000),
        ("bus", 1000),
    ]


def test_a_missed_gap_exits_with_3_and_still_prints(command):
    printed = command("assign example:hearn --max-iterations 1 --json", status=3).json
    assert set(printed) >= {
        "total_travel_time",
        "beckmann",
        "relative_gap",
        "iterations",
        "seconds",
    }
    assert printed["converged"] is False


def test_report_is_drawn_again_from_the_folder_alone(command):
    command("solve example:braess --max-tolls 1 --out out")
    page = Path("out/report.html")
    before = page.read_bytes()
    for path in Path("out").glob("*.csv"):
        path.unlink()
    page.unlink()
    assert command("report out").out.strip() == str(page)
    assert page.read_bytes() == before


def test_check_gives_all_problems_and_prints_ids_as_text(command):
    assert "tollplan" not in command("fetch example:hearn --out net").err
    assert command("check net --json").json["links"] == 18
    Path("net/links.csv").write_text(
        "from_node,to_node,capacity,free_flow_time\n1,2,-1,1\n2,3,1,-1\n"
    )
    assert len(command("check net --json", status=2).json["problems"]) >= 2
    ran = command(
        ["evaluate", "example:hearn", "--tolls", _file("link_id,toll\n[/b]x,1\n")], status=2
    )
    assert "[/b]x" in ran.err
    assert terminal.printable("a\x1b[2Jb") == r"a\x1b[2Jb"


def test_fetch_lists_its_names(command):
    assert "SiouxFalls" in command("fetch").out.split()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve example:hearn", "give one of"),
        ("solve --max-tolls 1", "SOURCE"),
        ("solve nowhere --max-tolls 1", "nowhere"),
        ("solve example:hearn --max-tolls ten", "--max-tolls must be a whole number"),
        ("solve example:hearn --max-tolls 1 --two-way --no-two-way", "contradict"),
        ("solve example:hearn --links missing.csv", "missing.csv"),
        ("solve example:city --max-tolls 10 --method exhaustive", "sets"),
        ("sweep example:hearn", "needs --max-tolls"),
        ("sweep example:hearn --max-tolls ,", "--max-tolls"),
        ("evaluate example:hearn", "needs --tolls"),
        ("assign example:hearn --gap 0", "--gap"),
        ("assign example:hearn --class truck", "NAME=VALUE"),
        ("assign example:hearn --speed 3", "--speed"),
        ("report nowhere", "no saved result"),
        ("fetch Atlantis", "SiouxFalls"),
    ],
)
def test_bad_usage_exits_with_2_and_names_the_cause(command, line, cause):
    ran = command(line, status=2)
    assert cause in ran.err
    assert not ran.out


def test_progress_shows_the_best_so_far(command, monkeypatch):
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    line = "solve example:braess --max-tolls 1 --json"
    assert "best R.E.D. 0.00%" in command(line).err
    screen = terminal.Console(stderr=True, force_terminal=True, force_interactive=True, width=100)
    monkeypatch.setattr(progress, "messages", screen)
    ran = command(line)
    assert "best R.E.D. 0.00%" in ran.err
    assert ran.json["toll_points"] == 1


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("solve", {"--max-tolls", "--design-cordon", "--value-of-time", "--out"}),
        ("solve", {"--value-of-time-spread", "--route-noise"}),
        ("evaluate", {"--tolls", "--cordon", "--price", "--elasticity", "--out"}),
    ],
)
def test_the_help_starts_with_the_few_flags_of_a_first_study(command, name, needed):
    text = re.sub(r"\x1b\[[\d;]*m", "", command(f"{name} --help").out)
    panels = [re.findall(r"^. [ *]*(--[a-z-]+)  ", part, re.M) for part in re.split("[╭┌]", text)]
    first, *others = filter(None, panels)
    assert needed <= set(first)
    assert len(first) <= 12
    assert len(others) >= 3
    assert {"--threads", "--max-toll" if name == "solve" else "--skims"} <= {
        flag for panel in others for flag in panel
    }


def test_the_summaries_tell_of_shifts_and_an_area_charge(command):
    Path("transit.csv").write_text("origin,destination,trips\n1,3,10\n")
    Path("area.csv").write_text("node_id,period,price\n1,peak,4\n1,late,0\n")
    network = (
        "example:hearn --time-unit minutes --shift-sensitivity 0.05 --transit-demand transit.csv "
        "--period name=peak --period name=late,scale=0.5"
    )
    study = f"evaluate {network} --cordon area.csv --charge area --point-benefits none"
    text = " ".join(command(f"{study} --elasticity 0.3 --out out").out.split())
    result = tollplan.load("out")
    road, transit, peak = result.trips, result.transit_trips, result.periods[0]
    assert f"Trips by road {road:.2f} ({road / 150 - 1:+.1%} on 150.00)" in text
    assert f"Trips by transit {transit:.2f} ({transit / 15 - 1:+.1%} on 15.00)" in text
    assert f"Trips no longer made {165 - road - transit:.2f}" in text
    assert f"peak 1 100.00 {peak['trips']:.2f} 10.00 {peak['transit_trips']:.2f}" in text
    assert "once a trip in 1 node 4 0" in text
    assert "Trips by road By transit" in " ".join(
        command(f"{study} --elasticity 0,0.3").out.split()
    )
    assigned = " ".join(command(f"assign {network}").out.split())
    assert "Trips by transit 15.00" in assigned
    assert "late 1 50.00 5.00 5.00" in assigned


def test_the_manual_names_every_flag_and_function():
    manual = "".join(path.read_text(encoding="utf-8") for path in DOCS.glob("*.md"))
    commands = (DOCS / "commands.md").read_text(encoding="utf-8")
    for flag in ALL_FLAGS.values():
        assert flag.spelling in (manual if flag.is_for_reading else commands)
    library = (DOCS / "library.md").read_text(encoding="utf-8")
    for name in tollplan.__all__:
        assert getattr(tollplan, name).__name__ in library


def _file(text):
    Path("list.csv").write_text(text)
    return "list.csv"
