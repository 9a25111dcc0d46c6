"""Turns show as time, and never as links or nodes."""

import json

import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import tollplan
from tests.network.test_junctions import with_turns
from tests.report.browsing import line
from tests.report.town import TOLLS, town
from tollplan.cli.summaries.outcome import summarise
from tollplan.report import render
from tollplan.report.maps.data import map_data
from tollplan.report.maps.geometry import locate
from tollplan.report.scheme_view import SchemeView


@pytest.fixture(scope="module")
def turning():
    """The bypass takes 2 minutes more at North, so 400 take it untolled and 550 under `TOLLS`."""
    return with_turns(town(crs="EPSG:32633"), {(2, 3): 2.0, (0, 1): float("inf")})


def test_time_in_turns_is_printed_only_if_there_is_any(turning, scheme, capsys):
    for result, time in (
        (tollplan.assign(turning), 800),
        (tollplan.evaluate(turning, TOLLS), 1100),
    ):
        summarise(result)
        assert f"of which in turns {time:,.2f}" in " ".join(capsys.readouterr().out.split())
    summarise(scheme)
    assert "in turns" not in capsys.readouterr().out + render(scheme)


def test_the_report_gives_the_time_in_turns(show, turning):
    page = show(tollplan.evaluate(turning, TOLLS))
    assert line(page, "Of that, in turns") == "1,100.0 vehicle minutes"
    assert "on 2 of 5 links" in page.inner_text("body")


def test_no_table_or_map_has_a_turn(turning, tmp_path):
    result = tollplan.solve(turning, max_tolls=1, method="h1", out=tmp_path)
    ids = list(turning.links.ids)
    assert list(pd.read_csv(tmp_path / "links.csv")["link_id"]) == ids
    features = json.loads((tmp_path / "links.geojson").read_text())["features"]
    assert [one["properties"]["link_id"] for one in features] == ids
    assert list(tollplan.assign(turning).links["link_id"]) == ids
    assert list(tollplan.toll_gradient(turning)["link_id"]) == ids
    geometry = locate(result)
    drawn = map_data(result, [SchemeView(result, geometry)], geometry, 0)
    assert (drawn["links"]["ids"], len(drawn["nodes"]["ids"])) == (ids, 3)
    assert (len(result.setting.nodes), len(result.zones)) == (3, len(turning.zones))
    plotted = result.plot(Figure().subplots()).collections
    assert sum(len(one.get_segments()) for one in plotted if isinstance(one, LineCollection)) == 5
