"""Runs the manual's examples from the pages themselves."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import tollplan

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def follow(page, heading, command):
    """Write each titled block to its file, and run the others. Returns Python's variables."""
    section = (
        (DOCS / page).read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    )
    variables = {}
    for language, title, text in BLOCK.findall(section):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, variables)
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                assert program == "tollplan"
                command(arguments)
    return variables


def test_from_raw_tables_to_a_priced_scheme_for_two_classes(command):
    follow("schemes.md", "Worked example", command)
    result = tollplan.load("scheme")
    tolled = result.links[result.links["toll"] > 0]
    assert result.setting.in_money
    assert result.relative_excess_delay < 1
    assert 0 < result.toll_points <= 2
    assert len(tolled) == 2 * result.toll_points
    assert set(tolled["link_type"]) == {"bridge"}
    assert tolled["toll"].between(0.25, 3).all()
    assert np.array_equal(tolled["toll"] % 0.25, np.zeros(len(tolled)))
    assert result.classes["class"].tolist() == ["car", "truck"]
    assert (result.classes["tolls_paid"] > 0).all()
    assert result.classes["tolls_paid"].sum() == pytest.approx(result.revenue)
    assert tollplan.load("fragility").results[1].total_travel_time == result.total_travel_time


def test_the_library_page(command):
    variables = follow("library.md", "A first study", command)
    assert variables["again"].relative_excess_delay == variables["result"].relative_excess_delay < 1
