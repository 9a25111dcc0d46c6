"""The map and the tables that point into it, in real Chromium."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import tollplan
from tests.report.browsing import (
    cell_figure,
    headline,
    picture,
    pixels,
    rows,
    spot,
    text_of,
    written,
)
from tests.report.town import PLACES, TOLLS, town
from tollplan.report import colours, render

LESS, MORE = colours.BLUE, colours.ORANGE


def length_of(page, colour):
    return np.ptp(pixels(page, colour)[0])


def legend_colours(page):
    return [band.get_attribute("fill") for band in page.locator(".ramp:visible rect").all()]


def test_directions_lie_side_by_side_with_their_own_details(show, scheme):
    page = show(scheme)
    assert {"3.00", "1.00"} <= set(page.evaluate("[...written]"))
    eastbound = spot(page, LESS)
    page.hover("canvas", position=eastbound)
    assert page.inner_text("#map-tip strong") == "High Street · Link east"
    assert page.locator("#map-tip td").all_inner_texts()[2:] == [
        *("500.0", "350.0"),
        *("1.00", "0.70"),
        *("20.0", "17.0"),
        *("", "1,050"),
    ]
    assert page.locator("#map-tip p").all_inner_texts() == ["Eastbound", "Toll 3.00 minutes"]
    # Traffic keeps right, so the westbound side is the northern one.
    page.hover("canvas", position={**eastbound, "y": eastbound["y"] - 7})
    assert page.inner_text("#map-tip strong") == "High Street · Link west"
    page.hover("h1")
    assert page.is_hidden("#map-tip")


def test_closed_link_says_so(show, scheme):
    page = show(scheme)
    up = spot(page, MORE)
    page.hover("canvas", position={"x": up["x"] - 5, "y": up["y"] - 5})
    assert page.inner_text("#map-tip").split("\n")[-1] == "Closed"
    assert "Closed" in page.inner_text(".legend")


def test_layers_colour_links_as_the_legend_says(show, scheme):
    page = show(scheme)
    direct_road = spot(page, LESS)["y"]
    for layer, load in (("before", 1.0), ("after", 0.7)):
        page.check(f"input[value={layer}]")
        assert f"capacity, {layer}" in page.locator(".ramp:visible").text_content()
        band = int(colours.LOAD.band_of(np.array(load)))
        colour = page.locator(".ramp:visible rect").nth(band).get_attribute("fill")
        assert (abs(pixels(page, colour)[1] - direct_road) < 4).sum() > 300


@pytest.mark.parametrize(
    ("places", "crs"),
    [
        ({"x": [500_000, 504_000, 502_000], "y": [6e6, 6e6, 6_002_000]}, None),
        # At 60° north a degree of longitude is half as long as one of latitude.
        ({"x": [10.0, 10.08, 10.04], "y": [59.99, 59.99, 60.01]}, None),
        ({"x": [179.96, -179.96, 180.0], "y": [59.99, 59.99, 60.01]}, "EPSG:4326"),
        ({"x": [0, 80, 40], "y": [40, 40, 80]}, None),
    ],
)
def test_town_is_twice_as_wide_as_high(show, places, crs):
    page = show(tollplan.evaluate(town(places, crs=crs), TOLLS))
    x, y = pixels(page, MORE)
    assert np.ptp(x) / np.ptp(y) == pytest.approx(2, rel=0.05)
    assert y[np.argmin(abs(x - x.mean()))] < y.mean()  # North is up.


def test_mouse_buttons_and_keys_pan_and_zoom(show, scheme):
    page = show(scheme)
    whole, canvas = picture(page), page.locator("canvas")
    for zoom_in in (
        lambda: page.click("[aria-label='Zoom in']"),
        lambda: canvas.press("+"),
        lambda: (canvas.hover(), page.mouse.wheel(0, -150), page.wait_for_selector(".zoomed")),
    ):
        height = np.ptp(pixels(page, MORE)[1])
        zoom_in()
        page.wait_for_selector(".zoomed")
        assert np.ptp(pixels(page, MORE)[1]) > 1.1 * height
        page.click("[data-key='0']")
        assert (picture(page) == whole).all()

    top = pixels(page, MORE)[1].min()
    canvas.press("ArrowUp")
    assert pixels(page, MORE)[1].min() == pytest.approx(top + 60, abs=1)
    canvas.drag_to(canvas, source_position={"x": 40, "y": 90}, target_position={"x": 40, "y": 50})
    assert pixels(page, MORE)[1].min() == pytest.approx(top + 20, abs=1)


def test_two_fingers_zoom(show, scheme):
    page = show(scheme, viewport={"width": 390, "height": 900}, has_touch=True)
    box, height = page.locator("canvas").bounding_box(), np.ptp(pixels(page, MORE)[1])
    session = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 60), ("touchMove", 70), ("touchMove", 80)):
        fingers = [{"x": 195 + side * apart, "y": box["y"] + box["height"] / 2} for side in (-1, 1)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_selector(".zoomed")
    assert np.ptp(pixels(page, MORE)[1]) > 1.1 * height


def test_map_and_table_point_at_each_other(show, scheme):
    page = show(scheme)
    page.click("canvas", position=spot(page, LESS))
    assert "link east" in page.inner_text("table.tolls [aria-current]")
    page.press("canvas", "Escape")
    page.hover("h1")
    assert page.locator("[aria-current]").count() == 0
    assert len(pixels(page, colours.HIGHLIGHT)[0]) == 0

    page.locator("table.tolls thead button").last.focus()
    for key in ("Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert "Link west" in page.inner_text("#map-card")
    assert length_of(page, colours.HIGHLIGHT) > 400


def test_zones_are_on_the_map_too(show, scheme):
    page = show(scheme)
    page.check("input[value=zones]")
    page.click("canvas", position=spot(page, legend_colours(page)[0]))
    assert page.inner_text("table.zones [aria-current] th").startswith("Zone East")
    assert "−1.00" in page.inner_text("#map-card")


def test_map_opens_on_the_tolls(show):
    city = tollplan.read("example:city:2000")
    page = show(tollplan.evaluate(city, {1: 2.0}))
    assert page.is_visible(".zoomed")
    opening = picture(page)
    page.click("[data-key='0']")
    assert (picture(page) != opening).any()
    page.click("[data-key=t]")
    assert (picture(page) == opening).all()


def test_wheel_scrolls_the_page_until_the_map_is_clicked(show, scheme):
    page = show(scheme)
    whole = picture(page)
    page.hover("canvas")
    for turn, scrolled in ((200, 200), (-100, 100)):
        page.mouse.wheel(0, turn)
        page.wait_for_function("to => scrollY === to", arg=scrolled)
    assert (picture(page) == whole).all()
    page.click("canvas")
    page.mouse.wheel(0, -100)
    page.wait_for_selector(".zoomed")


@pytest.mark.parametrize(
    ("places", "crs"),
    [
        (PLACES, "EPSG:32633"),
        # Web Mercator doubles all lengths at 60° north.
        ({"x": [0, 8000, 4000], "y": [8_397_738, 8_397_738, 8_401_738]}, "EPSG:3857"),
        ({"x": [10.0, 10.072, 10.036], "y": [59.991, 59.991, 60.009]}, None),
    ],
)
def test_scale_bar_measures_the_direct_road_as_4_km(show, places, crs):
    page = show(tollplan.evaluate(town(places, crs=crs), TOLLS))
    assert "500 m" in written(page)
    foot = picture(page)[-12:-8, :200]
    bar = np.flatnonzero(((foot[..., 3] > 0.9) & (foot[..., 0] < 0.6)).any(axis=0))
    assert np.ptp(pixels(page, MORE)[0]) / np.ptp(bar) == pytest.approx(8, rel=0.08)


def test_without_a_coordinate_system_only_lengths_that_fit_give_a_scale(show, scheme):
    def scales(lengths):
        links, setting = scheme.links.assign(length=lengths), scheme.setting
        result = replace(scheme, links=links, setting=replace(setting, length_unit="mi"))
        return {text for text in written(show(result)) if "mi" in text}

    assert scales([4, 4, 2.83, 2.83, 2.83]) == {"about 0.5 mi"}
    assert scales([4, 4, 9, 1, 30]) == set()


def test_a_street_is_found_by_name(show, scheme):
    page = show(scheme)
    page.fill("#street", "high")
    page.press("#street", "Enter")
    assert text_of(page, "#map-card") == (
        "High Street Toll 3.00 minutes, eastbound, link east Toll 1.00 minutes, westbound, "
        "link west Traffic Before After Where it falls most 500.0 350.0"
    )
    assert page.locator("table.tolls [aria-current]").count() == 2
    assert length_of(page, colours.HIGHLIGHT) > 400
    page.fill("#street", "Low Street")
    page.press("#street", "Enter")
    assert "no street" in page.locator("#street").evaluate("input => input.validationMessage")


def test_the_street_search_leaves_out_connectors(show, scheme):
    page = show(
        replace(scheme, links=scheme.links.assign(connector=lambda own: own["name"] == "Bypass"))
    )
    page.focus("#street")
    assert page.locator("#streets option").all_text_contents() == ["High Street"]
    assert show(replace(scheme, links=scheme.links.assign(connector=True))).is_hidden("#street")


@pytest.mark.parametrize("side", [1, -1])
def test_the_zones_most_affected_and_the_few_on_the_other_side_stand_out(show, side):
    city = tollplan.evaluate(tollplan.read("example:city"), {301: 0.5}, point_benefits="none")
    gains = side * np.append([0.01, 0.0], -np.linspace(1.0, 1.5, len(city.zones) - 2))
    zones = city.zones.assign(net_cost_change=-gains * city.zones["untolled_trips"])
    page = show(replace(city, zones=zones))
    page.check("input[value=zones]")
    page.click("[data-key='0']")
    *losing, unchanged, gaining = legend_colours(page)[::side]
    assert len(losing) == 5
    assert (to_rgb(gaining)[2] > to_rgb(gaining)[0]) == (side > 0)  # Blue is a gain.
    found = []
    for colour in (*losing, unchanged, gaining):
        x, y = pixels(page, colour)
        spots = x + 1000 * y  # A name's halo has stray pixels, so a solid patch is sought.
        is_solid = np.isin(spots[:, None] + [1, 2, 1001, 2002, 3001, 3003], spots).all(axis=1)
        page.click("canvas", position={"x": float(x[is_solid][0]), "y": float(y[is_solid][0] + 2)})
        found.append(side * cell_figure(page.inner_text("#map-card td")))
        page.press("canvas", "Escape")
    assert found == sorted(set(found))
    assert found[0] < -1.45
    assert found[-2:] == [0, 0.01]


def test_sorting_keeps_rows_tied_to_their_links(show):
    network = tollplan.read("example:hearn")
    unplaced = np.full(len(network.nodes), np.nan)
    network = replace(network, nodes=replace(network.nodes, x=unplaced, y=unplaced))
    page = show(tollplan.evaluate(network, {2: 9.5, 10: 1200.0, 6: 11.0}))
    assert [row[1] for row in rows(page, "tolls")] == ["1,200.00", "11.00", "9.50"]
    page.click("table.tolls [aria-sort] button")
    assert [row[1] for row in rows(page, "tolls")] == ["9.50", "11.00", "1,200.00"]
    for order in (["2", "6", "10"], ["10", "6", "2"]):
        page.get_by_role("button", name="Toll point").press("Enter")
        assert [row[0].split()[1] for row in rows(page, "tolls")] == order
    page.click("table.tolls tbody tr")
    assert page.inner_text("#map-card strong") == "Link 10"


def test_each_level_of_demand_has_its_own_flows_before(show, scenarios):
    page = show(scenarios)
    page.locator("#picker input").first.check()
    page.click("table.tolls tbody tr")
    assert page.locator("#map-card td").all_inner_texts()[2:4] == ["400.0", "350.0"]


def test_small_network_without_coordinates_is_laid_out(show):
    page = show(tollplan.evaluate(town(places=None), TOLLS))
    assert "Automatic layout" in page.inner_text("#map")
    assert len(pixels(page, LESS)[0]) > 300
    page.click("table.tolls tbody tr")
    assert "From node West to node East" in page.inner_text("#map-card")


def test_links_without_coordinates_are_counted(show, scheme):
    nodes = scheme.setting.nodes
    nodes = nodes.assign(x=nodes["x"].where(nodes["node_id"] != "North"))
    page = show(replace(scheme, setting=replace(scheme.setting, nodes=nodes)))
    assert "coordinates: 3" in page.inner_text("#map")
    assert len(pixels(page, MORE)[0]) == 0
    assert length_of(page, LESS) > 400


def test_large_network_without_coordinates_gets_the_rest(show):
    city = tollplan.evaluate(tollplan.read("example:city:2000"), {1: 2.0, 5: 1.0})
    nodes = city.setting.nodes.assign(x=np.nan, y=np.nan)
    zones = city.zones.assign(x=np.nan, y=np.nan)
    result = replace(city, zones=zones, setting=replace(city.setting, nodes=nodes))
    page = show(result)
    assert page.locator("canvas").count() == 0
    assert "There is no map" in page.inner_text("main")
    page.locator("table.tolls thead button").nth(1).click()
    assert [row[1] for row in rows(page, "tolls")] == ["1.00", "2.00"]
    with pytest.raises(tollplan.InputError, match="no node coordinates"):
        result.plot()


def test_region_with_1600_tolls_fits_a_mail_and_works(show, scheme, tmp_path):
    """Random flows on a grid of 40,400 links: the size and the page do not need an equilibrium."""
    random, grid = np.random.default_rng(0), np.arange(101 * 101).reshape(101, 101)
    low, high = np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])
    links = scheme.links.sample(2 * len(low), replace=True, random_state=0, ignore_index=True)
    figures = ("capacity", "flow", "untolled_flow", "travel_time", "untolled_travel_time")
    links = links.assign(**{name: random.uniform(1, 9000, len(links)) for name in figures})
    links = links.assign(from_node=np.append(low, high), to_node=np.append(high, low), point=-1)
    links["link_id"] = links.index
    tolled = random.choice(len(links), 1600, replace=False)
    links.loc[tolled, "point"] = range(1600)
    points = scheme.points.sample(1600, replace=True, random_state=0, ignore_index=True)
    points = points.assign(point=tolled.astype(str), toll=np.arange(1, 1601) / 100)
    nodes = pd.DataFrame(
        {"node_id": grid.ravel(), "x": grid.ravel() % 101, "y": grid.ravel() // 101}
    )
    setting = replace(scheme.setting, nodes=nodes)
    zones = scheme.zones.sample(1500, replace=True, random_state=0, ignore_index=True)
    zones = zones.assign(x=random.uniform(0, 100, 1500), y=random.uniform(0, 100, 1500))
    region = replace(scheme, links=links, points=points, toll_points=1600, setting=setting)

    path = tmp_path / "region.html"
    assert path.write_bytes(render(replace(region, zones=zones)).encode()) < 10_000_000
    page = show(path)
    assert headline(page).startswith("1,600 toll points ")
    assert page.locator("table.tolls tbody tr:visible").count() == 40
    page.locator("#tolls .unfold:visible").click()
    page.locator("table.tolls tbody tr").last.click()
    page.wait_for_selector(".zoomed")
    assert f"Link {tolled[0]}" in page.inner_text("#map-card")
    assert "0.01" in page.evaluate("[...written]")
    page.locator("#tolls .unfold:visible").click()
    page.press("canvas", "Escape")
    page.emulate_media(media="print")
    assert page.locator("table.tolls tbody tr:visible").count() == 40
    assert "The first 40 of 1,600 rows" in page.inner_text("#tolls")
