"""The fit to the counts, as the page shows it."""

import pytest

import tollplan
from tests.report.browsing import figure, headline, pixels, rows, text_of
from tests.report.town import TOLLS, town
from tollplan.report import colours, render

NAME = "<b>River</b>"


def counts_for(network, **factors):
    """The model's own flows on the roads, with the busiest too high and the next too low."""
    links = tollplan.assign(network).links.query("not connector")
    links = links.sort_values("flow", ascending=False)
    factor = [factors.get("first", 1), factors.get("second", 1), *[1] * (len(links) - 2)]
    table = links[["link_id", "from_node", "to_node"]].assign(count=links["flow"] * factor)
    return table.assign(screenline=[NAME, *[""] * (len(links) - 1)], hours=0.01)


@pytest.mark.parametrize("study", ["assign", "evaluate"])
def test_the_plot_the_map_and_the_screenlines(show, study):
    counts = counts_for(town(), first=0.5, second=3).iloc[:5]
    tolls = {"tolls": TOLLS} if study == "evaluate" else {}
    page = show(getattr(tollplan, study)(town(), counts=counts, **tolls))
    assert "fits the counts poorly" in headline(page)
    assert figure(page, "share_geh_under_5") == "60.0%"
    assert "close to 3 of 5 counts" in text_of(page, "#counts")
    assert [(row[0], row[-1]) for row in rows(page, "screenlines")] == [(NAME, "+100% missed")]
    assert len(rows(page, "misses")) == 2
    page.check("input[value=counts]")
    assert all(len(pixels(page, colour)[0]) for colour in colours.COUNTS.values())
    high, low = (page.locator(f".plot .spots.{kind}").bounding_box() for kind in ("high", "low"))
    assert high["x"] < low["x"]


def test_a_good_fit_leaves_the_headline_alone():
    page = render(tollplan.evaluate(town(), TOLLS, counts=counts_for(town())))
    assert "<h2>The model fits the counts</h2>" in page
    assert "poorly" not in page
    assert "The model fits" not in render(tollplan.evaluate(town(), TOLLS))
