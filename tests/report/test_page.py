"""What the page says, in real Chromium."""

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

import tollplan
from tests.report.browsing import (
    assert_shows,
    cell_figure,
    figure,
    headline,
    line,
    picture,
    pixels,
    rows,
    spot,
    text_of,
)
from tests.report.town import TOLLS, town
from tollplan.report import colours, render, summary_html
from tollplan.results.messages import worded

MARKUP = "</script><b>x"


def link_of(row):
    return re.search(r"[Ll]ink (\w+)", row[0])[1]


def assert_page_shows(page, saved):
    """The scheme on show is the one that an object of result.json describes."""
    assert_shows(figure(page, "time_saved"), saved["time_saved"])
    assert cell_figure(figure(page, "revenue")) == pytest.approx(saved["revenue"], rel=5e-3)
    assert_shows(figure(page, "share_of_saving"), 100 * (1 - saved["relative_excess_delay"]))
    assert_shows(line(page, "Relative excess delay (R.E.D.)"), 100 * saved["relative_excess_delay"])
    assert_shows(line(page, "Travel time with the scheme"), saved["total_travel_time"])
    assert_shows(line(page, "Travel time without the scheme"), saved["untolled_travel_time"])
    assert_shows(line(page, "Travel time at the system optimum"), saved["optimal_travel_time"])
    assert saved["stop_reason"] in line(page, "Stop reason")
    gap = float(line(page, "Relative gap reached").split(",")[0].replace("−", "-"))
    assert gap == pytest.approx(saved["relative_gap"], rel=0.06, abs=0)
    prices = {link_of(row): row[1] for row in rows(page, "tolls")}
    assert set(prices) == {str(toll["link_id"]) for toll in saved["tolls"]}
    for toll in saved["tolls"]:
        assert_shows(prices[str(toll["link_id"])], toll["toll"])


def test_first_screen_gives_the_answer_worked_by_hand(show, scheme):
    page = show(scheme, viewport={"width": 1280, "height": 720})
    assert headline(page) == "2 toll points would cut total travel time by 4.6%"
    assert page.inner_text(".lead") == "A car would pay 1.00 to 3.00 minutes at a toll point."
    keys = ("time_saved", "share_of_saving", "revenue", "share_gaining")
    assert [figure(page, key) for key in keys] == ["1,050", "84.0%", "1,250", "0%"]
    box = page.locator(".map-panel").bounding_box()
    assert box["y"] + box["height"] <= 720
    assert rows(page, "tolls") == [
        ["High Street eastbound, link east", "3.00", "−30.0% 500 → 350", "1,050"],
        ["High Street westbound, link west", "1.00", "0.0% 200 → 200", "200"],
    ]


@pytest.mark.parametrize("kind", ["scheme", "sweep", "comparison", "scenarios"])
def test_every_scheme_shows_the_numbers_of_result_json(show, tmp_path, request, kind):
    folder = request.getfixturevalue(kind).save(tmp_path / "out")
    saved = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    page = show(folder / "report.html")
    assert line(page, "Version") == f"tollplan {tollplan.__version__}"
    for index, result in enumerate(saved.get("results", [saved])):
        if "results" in saved:
            page.locator("#picker input").nth(index).check()
            assert_shows(rows(page, "scores")[index][1], 100 * result["relative_excess_delay"])
        assert_page_shows(page, result)


@pytest.mark.parametrize("kind", ["scheme", "sweep", "comparison", "scenarios"])
def test_saved_result_alone_gives_the_same_page(tmp_path, request, kind):
    result = request.getfixturevalue(kind)
    assert render(tollplan.load(result.save(tmp_path / "out"))) == render(result)


def test_picking_a_budget_on_the_curve_shows_its_scheme_on_the_map(show, sweep):
    page = show(sweep)
    assert headline(page).startswith("3 toll points ")
    page.evaluate("written.clear()")
    page.click("#series svg [data-pick='1'] .dot")
    assert page.is_checked("#picker input[value='1']")
    prices = [text for text in page.evaluate("[...written]") if "." in text]
    assert prices == [rows(page, "tolls")[0][1]]

    place = page.locator("#picker").bounding_box()
    page.click("table.series [data-pick='0']")
    assert page.locator("#picker").bounding_box() == place
    assert "no tolls" in page.locator("h1:visible").inner_text()
    assert len(pixels(page, colours.BLUE)[0]) == 0
    page.locator("#picker input:checked").press("ArrowRight")
    assert headline(page).startswith("1 toll point ")


def test_comparison_lists_the_links_of_each_method(show, comparison):
    page = show(comparison)
    page.click("#series summary")
    table = rows(page, "methods")
    for column, result in enumerate(comparison, start=1):
        listed = {int(link_of(row)) for row in table if row[column] != "–"}
        assert listed == set(result.tolls["link_id"])


def test_money_classes_and_a_point_of_two_links(show):
    classes = [
        {"name": "car", "share": 0.8, "value_of_time": 30},
        {"name": "bus", "share": 0.1, "value_of_time": 90, "pce": 2, "toll_multiplier": 0},
    ]
    tolls = pd.DataFrame({"link_id": ["east", "west"], "toll": 1.5, "group": "Bridge"})
    page = show(tollplan.evaluate(town(classes=classes), tolls))
    # 1.50 is 3 minutes of a car's time. The 100 buses stay on the direct road, with 150 cars.
    assert "17.50 car-equivalent hours" in text_of(page, ".figures")
    assert "465 money units" in text_of(page, ".figures")
    assert rows(page, "classes") == [
        ["car an hour is worth 30", "960", "7.50", "465", "−240", "−0.25", "+0.18"],
        [
            "bus an hour is worth 90, counts as 2 cars, exempt",
            "120",
            "5.00",
            "0",
            "+450",
            "+3.75",
            "+4.18",
        ],
    ]
    assert rows(page, "tolls")[0][:2] == ["Bridge High Street, 2 links", "1.50"]
    page.click("table.tolls tbody tr")
    assert text_of(page, "#map-card") == (
        "Bridge High Street, 2 links Toll 1.50 money units "
        "Before After Traffic 700 550 Revenue, money units 465"
    )
    # Of the 465, the 150 cars that go east pay 225. The buses beside them are exempt.
    page.press("canvas", "Escape")
    page.click("canvas", position=spot(page, colours.BLUE))
    assert text_of(page, "#map-card").endswith("Revenue, money units 225")


@pytest.mark.parametrize(
    ("demand_scale", "tolls", "sentence"),
    [
        (1, {"east": 0}, "This scheme has no tolls, so nothing changes"),
        (0.1, {"east": 0}, "No toll can help: traffic already takes the best routes"),
        (1, {"west": 1}, "1 toll point would leave total travel time unchanged"),
        (1, {"up": 2}, "1 toll point would raise total travel time by 5.3%"),
        (0.1, {"east": 20}, "1 toll point would raise total travel time by 56.8%"),
    ],
)
def test_headline_of_a_scheme_that_saves_nothing(show, demand_scale, tolls, sentence):
    page = show(tollplan.evaluate(town(demand_scale=demand_scale), tolls))
    assert headline(page) == sentence
    assert not {"nan", "inf", "None"} & set(page.inner_text("body").split())
    page.click("[data-key=t]")
    assert picture(page).any()


def test_warnings_are_on_the_first_screen_and_terms_of_the_method_come_last(show, sweep):
    missed = worded("target_not_reached", target=0.05, excess=0.09)
    doubts = {"stop_reason": "time_limit", "_messages": (worded("no_candidates"), missed)}
    page = show(replace(sweep, results=tuple(replace(one, **doubts) for one in sweep)))
    assert page.locator("#figures .cautions li:visible").all_inner_texts() == [
        "The options leave no link that may be tolled.",
        "The search did not reach the target that it was set.",
        "The time limit ended the search. This is the best scheme found until then.",
    ]
    assert page.locator("#figures .cautions:visible").bounding_box()["y"] < 400
    assert "The target R.E.D. of 5.00% was not reached: the best is 9.00%." in page.inner_text(
        "#evidence"
    )
    before = page.locator(".beside-map").text_content()
    assert not re.search(r"R\.E\.D|excess delay|optimum|equilibrium|social cost|V/C", before, re.I)


def test_names_stay_text(show):
    network = town(
        rename={"east": MARKUP, "West": MARKUP, "High Street": "<!--<script>"},
        classes=[{"name": MARKUP, "share": 0.5}, {"name": "van", "share": 0.5}],
    )
    result = tollplan.evaluate(replace(network, name=MARKUP), {MARKUP: 3})
    page = show(result)
    assert page.title().startswith(MARKUP)
    assert rows(page, "tolls")[0][0] == f"<!--<script> eastbound, link {MARKUP}"
    assert rows(page, "classes")[0][0] == MARKUP
    page.click("table.tolls tbody tr")
    assert f"Link {MARKUP}" in page.inner_text("#map-card")
    page.locator("table.zones tbody tr", has_text=MARKUP).click()
    assert f"Zone {MARKUP}" in page.inner_text("#map-card")
    page.fill("#street", "<!--<script>")
    assert page.inner_text("#map-card strong") == "<!--<script>"
    assert page.locator("b:text-is('x')").count() == 0
    assert "<b>" not in summary_html(result)
    assert "&lt;/script&gt;&lt;b&gt;x" in summary_html(result)


def test_policy_stops_a_script_that_is_not_ours(browser, scheme):
    page = browser.new_page()
    page.set_content(render(scheme).replace("</body>", "<script>window.ran = 1</script></body>"))
    assert page.evaluate("window.ran") is None
    assert picture(page).any()
    page.close()


@pytest.mark.parametrize("kind", ["scheme", "comparison"])
def test_phone_needs_no_sideways_scrolling(show, request, kind):
    page = show(request.getfixturevalue(kind), viewport={"width": 340, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.locator("canvas").bounding_box()["width"] > 300


def test_print_has_the_map_and_no_controls(show, scheme):
    page = show(scheme)
    before = picture(page)
    assert b"/Subtype /Image" in page.pdf()
    assert (picture(page) == before).all()
    page.emulate_media(media="print")
    assert page.locator("input:visible, .map-buttons:visible, nav:visible").count() == 0
    assert page.is_visible(".legend")


def test_print_unfolds_what_is_folded_and_then_folds_it_again(show, scheme):
    page = show(scheme)
    for event, is_shown in (("beforeprint", True), ("afterprint", False)):
        page.evaluate("name => dispatchEvent(new Event(name))", event)
        assert page.is_visible("table.fallback") == is_shown


def test_text_and_tables_need_no_script(show):
    page = show(tollplan.evaluate(town(), TOLLS), java_script_enabled=False)
    assert figure(page, "time_saved") == "1,050"
    assert "High Street" in page.inner_text("table.tolls")
