"""Cordons on the page and in the plot. The town's is round East, which two roads enter."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tollplan
from tests.report.browsing import headline, picture, pixels, rows, text_of, written
from tests.report.town import town
from tollplan.report import colours


@pytest.fixture(scope="module")
def cordoned():
    nodes = pd.DataFrame({"node_id": ["East"], "cordon": ["<b>Old town"]})
    return tollplan.evaluate(town(elasticity=0.5), cordon=nodes, price=2)


def tinted(page):
    """How many of the map's pixels have the cordon's pale fill."""
    return int((np.abs(picture(page)[..., 3] - 0x22 / 255) < 0.005).sum())


def test_a_cordon_is_an_area_with_crossings_and_never_a_toll_point(show, cordoned):
    page = show(cordoned)
    assert headline(page).startswith("A cordon would ")
    assert "toll point" not in page.locator(".beside-map").text_content().lower()
    assert "toll point" not in cordoned._repr_html_().lower()
    assert "Cordon “<b>Old town” A car pays 2.00 minutes to enter," in text_of(page, ".cordon")
    assert "has 2 crossings, all on roads. It is counted as 2 gantries." in text_of(page, ".cordon")
    assert "<b>Old town: 2.00 to enter" in written(page)
    assert tinted(page) > 5000
    x, y = pixels(page, colours.CORDON)
    page.hover("canvas", position={"x": float(x[0] + 20), "y": float(y[0] + 8)})
    assert text_of(page, "#map-tip") == (
        "<b>Old town Cordon with 2 crossings 2.00 minutes to enter "
        f"Revenue, vehicle minutes {cordoned.revenue:,.0f}"
    )


def test_traffic_at_a_cordon_and_its_curves(show, cordoned):
    page = show(cordoned)
    across = rows(page, "cordon-traffic")[0]
    assert across[:3] == [
        "Across the boundary vehicles, both ways",
        "1,200",
        f"{cordoned.trips:,.0f}",
    ]
    assert [row[:2] for row in rows(page, "cordon-traffic")[1:3]] == [
        ["Entering vehicles", "1,000"],
        ["Leaving vehicles", "200"],
    ]
    titles = page.locator(".cordon figcaption").all_inner_texts()
    assert titles == ["Net benefit, vehicle minutes", "Revenue, vehicle minutes"]
    for chart in page.locator(".cordon .plot").all():
        path, dot = chart.locator(".line").get_attribute("d"), chart.locator(".dot")
        assert path.count("L") + 1 == len(cordoned.price_curve)
        assert " ".join(dot.get_attribute(at).rstrip("%") for at in ("cx", "cy")) in path


def test_crossings_are_named_and_picked_one_by_one(show):
    # Both ways in cost 2 more, so 500 still take each.
    page = show(tollplan.evaluate(town(), cordon=["East"], price=2, charge="crossing"))
    assert sorted(rows(page, "crossings")) == [
        ["Bypass entering, eastbound, link down", "0.0% 500 → 500", "1,000"],
        ["High Street entering, eastbound, link east", "0.0% 500 → 500", "1,000"],
        ["High Street leaving, westbound, link west", "0.0% 200 → 200", "400"],
    ]
    page.locator("table.crossings tr", has_text="Bypass").click()
    page.hover("h1")
    x, y = pixels(page, colours.HIGHLIGHT)
    marked = len(x)
    page.press("canvas", "Escape")
    # The diamond is the widest part of what was marked.
    column = np.bincount(x).argmax()
    page.click("canvas", position={"x": float(column), "y": float(np.median(y[x == column]))})
    page.hover("h1")
    assert len(pixels(page, colours.HIGHLIGHT)[0]) == marked
    assert "link down" in page.inner_text("table.crossings [aria-current]")
    assert text_of(page, "#map-card").endswith("Revenue, vehicle minutes 1,000")


def test_a_closed_link_is_no_crossing_and_no_leak(show):
    page = show(tollplan.evaluate(town(), cordon=["West"], price=2))
    assert [row[0] for row in rows(page, "crossings")] == [
        "High Street entering, westbound, link west"
    ]
    assert "without a charge" not in page.inner_text("main")


def test_the_curve_is_in_the_money_of_the_verdict(show):
    costs = {"annual_factor": 100, "point_cost": 5000, "collection_cost": 0.1, "currency": "€"}
    page = show(tollplan.evaluate(town(value_of_time=30), cordon=["East"], price=2, **costs))
    # Nobody changes route. 1,000 passages cost 100 to collect, and two gantries 10,000 a year.
    assert headline(page) == "A cordon would cause a net loss of €20,000 a year"
    assert page.locator(".cordon figcaption").first.inner_text() == "Net benefit, € a year"
    assert page.locator(".cordon text.value:visible").all_text_contents() == ["−20,000", "200,000"]
    assert "the net benefit is greatest with no charge." in text_of(page, ".cordon")
    page.get_by_text("The figures at each price").click()
    table = rows(page, "prices")
    assert table[0] == ["0.00", "0", "0"]
    assert ["2.00 this scheme", "−20,000", "200,000"] in table


def test_gantries_are_told_from_crossings(show, cordoned):
    counts = {"crossings": 9, "road_crossings": 2, "connector_crossings": 7, "gantries": 5}
    for stated, reason in (
        (None, ": one for each crossing on a road"),
        (5, ", as its file states"),
    ):
        cordon = {**cordoned.cordons[0], **counts, "stated_gantries": stated}
        assert (
            "9 crossings: 2 on roads, and 7 on the model’s links to zones. "
            f"It is counted as 5 gantries{reason}"
        ) in text_of(show(replace(cordoned, cordons=[cordon])), ".cordon")


def test_an_older_result_keeps_its_curve_in_time(show):
    page = show(tollplan.load(Path(__file__).parents[1] / "promises/saved/674eb1c/given-cordon"))
    assert page.locator(".cordon figcaption").first.inner_text().startswith("Benefit, ")
    assert "before the scheme’s own costs" in text_of(page, ".cordon")
    assert "gantries" not in text_of(page, ".cordon")
    assert rows(page, "crossings")


def test_without_coordinates_a_cordon_still_has_an_area(show):
    result = tollplan.evaluate(town(places=None), cordon=["East"], price=2)
    assert result.cordon_outlines is None
    assert tinted(show(result)) > 5000


def test_a_leak_is_on_the_first_screen_beside_toll_points(show):
    study = {
        "cordon": ["East"],
        "max_tolls": 1,
        "candidates": ["east", "west"],
        "free_links": ["down"],
    }
    page = show(tollplan.solve(town(elasticity=0.5), **study))
    assert headline(page).startswith("A cordon and 1 toll point would ")
    assert "can be crossed without a charge on 1 link" in text_of(page, "#figures")
    assert "Crossing without a charge" in page.inner_text(".legend")
    page.click("table.tolls tbody tr")
    assert page.inner_text("#map-card strong") == "High Street · Link west"


def test_the_plot_fills_an_outline_but_not_its_hole(cordoned):
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    x, y = (np.vstack([900 * square, 300 * square]) + np.array([504_000, 4e6])).T
    outlines = pd.DataFrame({"polygon": 0, "ring": [0] * 4 + [1] * 4, "x": x, "y": y})
    result = replace(cordoned, cordon_outlines=outlines.assign(cordon="<b>Old town"))
    ax = result.plot(Figure().subplots())
    rings = ax.patches[0].get_path().to_polygons()
    # A hole runs the other way round, so its area counts against the outline's.
    areas = [x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in ((r - r[0]).T for r in rings)]
    assert abs(sum(areas)) / 2 == pytest.approx(1800**2 - 600**2)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["Cordon “<b>Old town”: 2.00 minutes to enter", "Crossing"]


def test_a_sweep_over_crossings_shows_each_designed_cordon(show):
    network = tollplan.read("example:hearn", elasticity=0.5)
    study = {"design_cordon": True, "annual_factor": 1, "point_cost": 1, "effort": 0.2}
    sweep = tollplan.sweep(network, max_crossings=[2, 6], **study)
    page = show(sweep)
    assert page.inner_text("#series h2") == "How many crossings are worth building?"
    assert [row[0].split()[0] for row in rows(page, "series")] == ["2", "6"]
    best = f"is a cordon, with {sweep.most_worthwhile.crossings} crossings"
    assert best in text_of(page, "#series")
    assert "toll point" not in page.locator(".beside-map").text_content().lower()
    for position, result in enumerate(sweep):
        page.locator("#picker input").nth(position).check()
        assert f"has {result.crossings} crossing" in text_of(page, ".cordon:visible")
        assert tinted(page) > 500
    assert sweep.plot(Figure().subplots()).get_xlabel() == "Budget, crossings"
