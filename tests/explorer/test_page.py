"""A planner's main paths, in real Chromium with the real server."""

import threading

import pytest
from playwright.sync_api import expect

from tests.explorer.conftest import grid
from tests.report.browsing import pixels, written
from tests.report.conftest import KEEP_TEXT
from tollplan.report import colours
from tollplan.study.base_case import BaseCase

DESKTOP, TABLET = {"width": 1366, "height": 800}, {"width": 820, "height": 1100}
CENTRE = [(1.5, 1.5), (2.5, 1.5), (2.5, 2.5), (1.5, 2.5)]
MARGIN = 28  # Of the map, as in view.js.


@pytest.fixture
def visit(browser, explore):
    """Opens an explorer's page. An error in a script, or a request elsewhere, fails the test."""
    faults, contexts = [], []

    def open_page(client, viewport=DESKTOP, **options):
        contexts.append(browser.new_context(viewport=viewport, **options))
        page, site = contexts[-1].new_page(), client.address.partition("?")[0]
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        page.add_init_script(KEEP_TEXT)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(site) or faults.append(request))
        page.goto(client.address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def on_screen(page, x, y):
    """The town is a square, 4 km wide, in the middle of a map that is wider than it is tall."""
    box = page.locator("canvas").bounding_box()
    scale = (box["height"] - 2 * MARGIN) / 4
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return middle[0] + scale * (x - 2), middle[1] - scale * (y - 2)


def draw(page, tool, places, press=None):
    page.get_by_label(tool).check()
    for place in places:
        (press or page.mouse.click)(*on_screen(page, *place))


def has_gantries(page, count):
    verified = page.locator("#answer[data-status=verified] [data-figure=gantries]")
    expect(verified).to_have_text(str(count))


def test_a_cordon_is_drawn_dragged_priced_and_kept(explore, visit):
    client = explore()
    page = visit(client)
    has_gantries(page, 0)
    draw(page, "Draw a cordon", [*CENTRE, CENTRE[0]])
    has_gantries(page, 4)
    assert len(pixels(page, colours.BLUE)[0])
    page.get_by_label("Before").check()
    assert not len(pixels(page, colours.BLUE)[0])

    page.mouse.move(*on_screen(page, 1.5, 2))  # The dot in the middle of an edge adds a corner.
    page.mouse.down()
    page.mouse.move(*on_screen(page, 0.4, 2), steps=3)
    page.mouse.up()
    has_gantries(page, 6)
    draw(page, "Free a crossing", [(2.5, 2.02)])
    has_gantries(page, 5)
    page.get_by_label("Price of Cordon 1").fill("2.5")
    page.keyboard.press("Enter")
    page.get_by_label("“residents” pay").fill("10")
    page.keyboard.press("Enter")
    client.until(lambda state: state["rates"] == [0.1, 1])
    assert client.saved()["cordons"][0]["prices"] == [2.5]

    page.reload()
    other_tab = visit(client)
    for tab in (page, other_tab):
        has_gantries(tab, 5)
    page.locator("canvas").focus()
    for _ in range(3):
        page.keyboard.press("Control+z")
    has_gantries(other_tab, 6)
    other_tab.get_by_role("button", name="Redo").click()
    has_gantries(page, 5)


def test_roads_and_a_line_are_tolled_by_touch_on_a_tablet(explore, visit):
    client = explore()
    page = visit(client, TABLET, has_touch=True)
    has_gantries(page, 0)
    assert page.evaluate("document.documentElement.scrollWidth") <= TABLET["width"]
    draw(page, "Toll a road", [(0.5, 0.98)], page.touchscreen.tap)
    has_gantries(page, 1)
    assert client.tolled() == ["n01-n11"]  # Traffic keeps to the right.
    draw(page, "Draw a line", [(1.5, 3.5), (3.5, 3.5)], page.touchscreen.tap)
    page.get_by_label("Both ways").check()
    page.get_by_role("button", name="Finish").tap()
    has_gantries(page, 3)
    assert client.tolled() == ["n01-n11", "n23-n24", "n24-n23", "n33-n34", "n34-n33"]
    page.get_by_role("button", name="Remove all toll points").tap()
    has_gantries(page, 0)


def test_a_bad_drawing_gets_a_message_and_named_schemes_stand_side_by_side(explore, visit):
    client, name = explore(), '<img src=x onerror="document.title=1"> & #1'
    page = visit(client)
    has_gantries(page, 0)
    draw(page, "Draw a cordon", [*CENTRE, CENTRE[0]])
    has_gantries(page, 4)
    draw(page, "Draw a cordon", [(0.5, 0.5), (3.5, 3.5), (3.5, 0.5), (0.5, 3.5), (0.5, 0.5)])
    expect(page.get_by_role("alert")).to_contain_text("crosses itself")
    has_gantries(page, 4)

    page.once("dialog", lambda dialog: dialog.accept(name))
    page.get_by_role("button", name="Copy").click()
    expect(page.locator("#schemes .picked button")).to_have_text(name)
    page.get_by_role("button", name="Best prices").click()
    expect(page.locator("#job-ending")).to_contain_text(name)
    expect(page.locator("#schemes tr.verified")).to_have_count(2)
    first, second = page.locator("#schemes tbody td:nth-of-type(1)").all_inner_texts()
    assert first != second
    page.reload()
    expect(page.locator("#scheme")).to_have_value(name)
    page.get_by_role("button", name="Report on this scheme").click()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open the report").click()
    expect(opened.value.locator("h1")).to_contain_text("A cordon would")
    assert page.locator("img").count() == 0


def test_the_map_shows_before_the_untolled_flows_are_solved(explore, visit, monkeypatch):
    may_solve, solve = threading.Event(), BaseCase.within_run
    monkeypatch.setattr(BaseCase, "within_run", lambda *given: may_solve.wait(60) and solve(*given))
    page = visit(explore(grid()))
    expect(page.locator("#status")).to_contain_text("today’s traffic")
    assert "Row 2" in written(page)
    draw(page, "Draw a cordon", [*CENTRE, CENTRE[0]])
    expect(page.get_by_label("Price of Cordon 1")).to_be_visible()
    may_solve.set()
    has_gantries(page, 4)
