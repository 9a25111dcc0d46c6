"""Warnings, notes and notices are data with a code."""

import json

import pytest

import tollplan
from tests.messages import codes
from tollplan.report import render


@pytest.fixture(scope="module")
def harmful():
    network = tollplan.read("example:hearn", demand_curve="linear")
    return tollplan.evaluate(network, {1: 50.0})


def test_messages_hold_the_warnings_the_notes_and_the_notices(harmful):
    assert "worse_than_no_tolls" in codes(harmful, "warning")
    assert "demand_curve_unused" in codes(harmful, "warning")
    assert codes(harmful, "note") == ["split_not_unique"]
    notices = [notice.text for notice in harmful.setting.notices]
    texts = [message["text"] for message in harmful.messages]
    assert texts == [harmful.warnings[0], *harmful.notes, *notices]
    assert len(harmful.warnings) == len(codes(harmful, "warning"))
    assert harmful.to_dict()["messages"] == harmful.messages


def test_an_assignment_that_misses_its_gap_says_so(tmp_path):
    result = tollplan.assign(tollplan.read("example:hearn"), max_iterations=1, out=tmp_path)
    assert codes(result, "warning") == ["not_converged"]
    assert tollplan.load(tmp_path).messages == result.messages


def test_a_reloaded_result_has_the_same_messages_and_report(harmful, tmp_path):
    loaded = tollplan.load(harmful.save(tmp_path))
    assert loaded.messages == harmful.messages
    assert render(loaded) == render(harmful)


def test_text_that_was_saved_without_a_code_is_kept_whole(harmful, tmp_path):
    path = harmful.save(tmp_path) / "result.json"
    document = json.loads(path.read_text(encoding="utf-8"))
    del document["messages"], document["plain_messages"]
    document["warnings"][1:] = ["Mind the gap. --gap closes it."]  # None were of the reading.
    path.write_text(json.dumps(document), encoding="utf-8")
    loaded = tollplan.load(tmp_path)
    unknown = {"code": "other", "level": "warning", "text": "Mind the gap. --gap closes it."}
    assert unknown in loaded.messages
    assert [message for message in loaded.messages if message != unknown] == harmful.messages
    assert "<li>Mind the gap.</li>" in render(loaded)
