"""Runs the manual's examples from the pages themselves."""

import re
from pathlib import Path

import pytest

import tollplan
from tests.pages import follow

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs(page, command):
    variables = follow(page, command)
    checks = {
        "guide.md": check_guide,
        "research.md": check_research,
        "appraisal.md": check_appraisal,
    }
    if check := checks.get(page.name):
        check(variables)


def test_the_readme_shows_the_commands_of_the_demo():
    demo = re.findall(r"^\t\$\(BIN\)/(tollplan .*)", (ROOT / "Makefile").read_text(), re.M)
    assert len(demo) == 2
    assert "\n".join(demo) in PAGES[0].read_text(encoding="utf-8")


def check_guide(_):
    """The page's conclusions."""
    study = tollplan.load("study")
    guide = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")
    for scheme in study.schemes:
        row = re.search(rf"^\| {scheme['name']} \|(.*)", guide, re.MULTILINE)[1]
        gantries, value, ratio, if_few_switch, at_mean = map(float, re.findall(r"[\d.]+", row))
        assert study[scheme["name"]].gantries == gantries
        assert scheme["net_present_value"] / 1e6 == pytest.approx(value, abs=0.5, rel=0.02)
        assert scheme["benefit_cost_ratio"] == pytest.approx(ratio, abs=0.05, rel=0.03)
        under_test = scheme["tests"][0]["net_present_value"] / 1e6
        assert under_test == pytest.approx(if_few_switch, abs=0.5, rel=0.05)
        mean_value = scheme["net_present_value_at_mean_value"] / 1e6
        assert mean_value == pytest.approx(at_mean, abs=0.5, rel=0.05)
    cordon, area, points = (scheme["net_present_value"] for scheme in study.schemes)
    assert 0 < cordon < area < points
    assert study.recommended == "Toll points"
    tested = study.tests.query("test != ''")["net_present_value"].tolist()
    assert tested == sorted(tested)
    result = study["Toll points"]
    assert result.net_benefit_at_mean_value < result.net_benefit / 2
    assert result.user_benefit < 0
    assert any(message["code"] == "roads_over_capacity" for message in result.messages)


def check_research(variables):
    assert variables["again"].relative_excess_delay == variables["result"].relative_excess_delay < 1
    assert variables["result"].relative_excess_delay < variables["mine"].relative_excess_delay < 1


def check_appraisal(variables):
    without, with_harm = variables["change"]
    assert without > 0 > with_harm
