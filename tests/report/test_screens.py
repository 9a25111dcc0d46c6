"""Where things stand on a phone, a tablet and a desktop, in real Chromium."""

from dataclasses import replace

import numpy as np
import pytest

from tests.report.browsing import pixels
from tollplan.report import colours
from tollplan.results.messages import worded

PHONE, TABLET = {"width": 390, "height": 664}, {"width": 820, "height": 1100}
DESKTOP = {"width": 1100, "height": 620}


def is_in_sight(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] >= -1 and box["y"] + box["height"] <= page.viewport_size["height"] + 1


@pytest.mark.parametrize("screen", [PHONE, TABLET, DESKTOP])
def test_the_switch_the_figures_and_the_warnings_are_on_the_first_screen(show, sweep, screen):
    warned = tuple(replace(result, stop_reason="time_limit") for result in sweep)
    doubt = (worded("no_candidates"),)
    page = show(replace(sweep, results=warned, _messages=doubt), viewport=screen)
    for part in ("#picker", ".figures:visible", "li:has-text('time limit'):visible >> nth=0"):
        assert is_in_sight(page, part)
    assert is_in_sight(page, "li:has-text('leave no link') >> nth=0")
    switch, headline = (page.locator(part).bounding_box() for part in ("#picker", "h1:visible"))
    assert 0 <= headline["y"] - switch["y"] - switch["height"] < 30


@pytest.mark.parametrize("screen", [PHONE, TABLET, DESKTOP])
def test_a_card_is_in_sight_and_never_on_the_point_that_was_tapped(show, scheme, screen):
    page = show(scheme, viewport=screen, has_touch=True)
    x, y = pixels(page, colours.BLUE)
    for column in np.quantile(x, [0.05, 0.25, 0.95], method="nearest"):
        point = {"x": float(column), "y": float(np.median(y[x == column]))}
        page.tap("canvas", position=point)
        assert "Link east" in page.inner_text("#map-card")
        canvas, card = (page.locator(part).bounding_box() for part in ("canvas", "#chosen"))
        across, down = (canvas[axis] + point[axis] - card[axis] for axis in "xy")
        assert not (0 <= across <= card["width"] and 0 <= down <= card["height"])
        assert is_in_sight(page, "#chosen")
        assert canvas["y"] + point["y"] > 0
        page.get_by_role("button", name="Close").tap()
        assert page.inner_text("#map-card") == ""


def test_a_card_leads_back_to_the_row_that_was_picked(show, scheme):
    page = show(scheme, viewport=PHONE)
    page.get_by_text("What if a site cannot be built?").click()
    row = "table.fallback tbody tr >> nth=1"
    page.click(row)
    assert is_in_sight(page, ".map-frame")
    assert not is_in_sight(page, row)
    page.get_by_role("button", name="Back to its row").click()
    assert is_in_sight(page, row)
    assert page.locator(row).evaluate("row => row === document.activeElement")


@pytest.mark.parametrize("screen", [PHONE, DESKTOP])
def test_enter_keeps_the_focus_on_its_row(show, scheme, screen):
    page = show(scheme, viewport=screen)
    page.focus("table.tolls tbody tr")
    for key, link in (
        ("Enter", "east"),
        ("ArrowDown", "west"),
        ("Enter", "west"),
        ("Escape", "west"),
    ):
        page.keyboard.press(key)
        assert f"link {link}" in page.inner_text("table.tolls tr:focus")
    assert is_in_sight(page, "tr:focus")
    assert page.locator("table.tolls [tabindex]").count() == 1
