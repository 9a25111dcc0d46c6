"""What lets a reader find their way: names, districts, tiles, the address and paper."""

import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.image import imread, imsave

import tollplan
from tests.report.browsing import cell_figure, picture, pixels, rows, text_of, written
from tests.report.town import PLACES, TOLLS, town
from tollplan.report import colours, render

PHONE = {"width": 390, "height": 664}
TILES = "https://tiles.example/{z}/{x}/{y}.png"


@pytest.fixture(scope="module")
def study():
    city = tollplan.read("example:city", value_of_time=18, elasticity=0.3, zone_data="zones.csv")
    city = replace(city, links=replace(city.links, name=np.full(len(city.links), "", object)))
    links = tollplan.assign(city).links.query("not connector").nlargest(4, "flow")
    schemes = [
        {"name": "Dear & wide", "tolls": dict.fromkeys(links["link_id"], 4)},
        {"name": "Cheap", "tolls": {links["link_id"].iloc[0]: 0.3}},
    ]
    counts = links[["link_id"]].assign(count=links["flow"] * [0.5, 1, 1, 2])
    terms = {"annual_factor": 500, "discount_rate": 0.03, "life": 10, "point_benefits": "none"}
    return tollplan.appraise(city, schemes=schemes, counts=counts, route_noise=0.0, **terms)


def test_more_streets_are_named_as_one_zooms_in_and_connectors_wait_to_be_asked_for(show):
    city = tollplan.read("example:city:3000")
    page = show(tollplan.evaluate(city, {1: 0}, point_benefits="none"))
    streets = set(city.links.name)
    assert (far := written(page) & streets)
    hidden = picture(page)
    page.get_by_label("Connectors").check()
    assert (picture(page)[..., 3] > 0).sum() > (hidden[..., 3] > 0).sum()
    for _ in range(3):
        page.click("[data-key='+']")
    assert (written(page) & streets) - far


def test_a_site_without_a_street_is_given_by_its_type_direction_and_place(show):
    roads = town(crs="EPSG:32610")
    kinds, no_names = (np.full(5, text, object) for text in ("trunk_road", ""))
    roads = replace(roads, links=replace(roads.links, name=no_names, link_type=kinds))
    page = show(tollplan.evaluate(roads, {"east": 3}))
    to_degrees = pyproj.Transformer.from_crs(32610, 4326, always_xy=True)
    longitude, latitude = to_degrees.transform(502_000, 4_000_000)
    name = f"Trunk road at {latitude:.4f}°N {-longitude:.4f}°W"
    assert rows(page, "tolls")[0][0].startswith(f"{name} eastbound")
    page.click("table.tolls tbody tr")
    assert page.inner_text("#map-card strong").startswith(name)


def test_rows_of_zones_and_districts_agree_with_their_cards_on_a_scale_of_their_own(study, show):
    page = show(study["Dear & wide"])
    assert set(study["Cheap"].districts["district"]) <= written(page)
    marks = []
    for table in ("districts", "extremes"):
        for row in page.locator(f"table.{table} tbody tr").all()[:5]:
            row.click()
            gain = row.locator("td").nth(-2 if table == "districts" else -1).inner_text()
            assert page.inner_text("#map-card td") == gain
            assert row.inner_text().startswith(page.inner_text("#map-card strong"))
        marks.append(page.locator(".ramp text:not(.title)").all_text_contents())
    assert marks[0] != marks[1]
    losses = sorted(cell_figure(row[-2]) for row in rows(page, "districts"))
    assert sum(losses[0] <= cell_figure(mark) <= losses[-1] for mark in marks[0]) >= 2


def test_a_missed_count_is_found_on_the_map(study, show):
    page = show(study)
    page.click("table.misses tbody tr >> nth=0")
    assert page.is_checked("input[value=counts]")
    worst = study.count_comparison.nlargest(1, "geh").iloc[0]
    assert f"{worst['count']:,.0f} {worst['flow']:,.0f}" in text_of(page, "#map-card")


def test_the_address_holds_the_scheme_through_back_a_section_and_a_reload(study, show):
    page = show(study)
    shown = "input[name=scheme]:checked + span"
    assert page.inner_text(shown) == "Cheap"
    page.focus("table.options tbody tr")
    page.keyboard.press("Enter")
    page.click("nav a[href='#roads']")
    page.reload()
    assert page.inner_text(shown) == "Dear & wide"
    assert "4 toll points" in page.inner_text(".steady h1:visible")
    page.go_back()
    assert page.inner_text(shown) == "Cheap"


def test_a_phone_gets_the_present_value_the_sections_and_no_jargon(study, show):
    page = show(study, viewport=PHONE)
    value = page.locator("table.options th", has_text="Net present value").bounding_box()
    assert value["x"] + value["width"] <= PHONE["width"]
    assert page.is_visible("nav a[href='#evidence']")
    warnings = " ".join(page.locator(":is(#options, #figures) .cautions").all_text_contents())
    assert "fits the traffic counts poorly" in warnings
    assert "Traffic on a road (" in warnings
    assert "GEH" not in warnings
    assert "link " not in warnings


def test_on_paper_every_scheme_has_its_map_and_so_have_the_counts(study, show):
    page = show(study)
    before = picture(page)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    maps = page.locator("canvas:visible").evaluate_all("all => all.map(one => one.toDataURL())")
    assert len(set(maps)) == 3
    assert "Dear & wide. 4 toll points" in text_of(page, "#other-maps")
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert np.array_equal(picture(page), before)


def test_tiles_lie_under_their_roads_and_are_asked_for_only_when_given(browser, tmp_path):
    result = tollplan.evaluate(
        town(crs="EPSG:32610"), TOLLS, base_map=TILES, base_map_credit="© <b>Mappers</b>"
    )
    to_degrees = pyproj.Transformer.from_crs(32610, 4326, always_xy=True)
    longitude, latitude = to_degrees.transform(PLACES["x"][2], PLACES["y"][2])
    world = longitude / 360 + 0.5, 0.5 - math.asinh(math.tan(math.radians(latitude))) / math.tau

    def serve(route):
        """A white world, with a green disc round the node North."""
        zoom, x, y = map(int, route.request.url.removesuffix(".png").split("/")[-3:])
        down, across = np.mgrid[:256, :256] + 0.5
        node = 256 * (np.array(world) * 2**zoom - [x, y])
        far = np.hypot(node[0] - across, node[1] - down) > 25
        png = io.BytesIO()
        imsave(png, np.dstack([far, np.ones_like(far), far]).astype(float), format="png")
        route.fulfill(body=png.getvalue(), content_type="image/png")

    page = browser.new_page(viewport={"width": 1366, "height": 900})
    page.route("https://tiles.example/**", serve)
    page.goto((result.save(tmp_path) / "report.html").as_uri())
    page.wait_for_load_state("networkidle")
    shot = imread(io.BytesIO(page.locator("canvas").screenshot()))
    y, x = np.nonzero((shot[..., 1] > 0.95) & (shot[..., 0] < 0.6))
    assert page.inner_text(".placing") == "© <b>Mappers</b>"
    page.close()
    height, width = shot.shape[:2]
    scale = (width - 56) / 4000  # The town is 4 km wide and 2 km tall, and North is at its top.
    middle = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    assert middle == pytest.approx((width / 2, height / 2 - 1000 * scale), abs=2)
    assert "tiles.example" not in render(tollplan.evaluate(town(crs="EPSG:32610"), TOLLS))


def test_the_report_command_takes_a_base_map_and_refuses_a_bad_one(command, scheme, tmp_path):
    page = scheme.save(tmp_path / "out") / "report.html"
    command(["report", "out", "--base-map", TILES])
    assert "img-src data: https://tiles.example;" in page.read_text(encoding="utf-8")
    command("report out")
    assert "tiles.example" not in page.read_text(encoding="utf-8")
    for bad in ("https://tiles.example/a.png", "https://a;b *;/{z}/{x}/{y}", "file:///{z}/{x}/{y}"):
        assert "--base-map" in command(["report", "out", "--base-map", bad], status=2).err


def test_a_road_through_a_cordon_is_one_of_its_crossings(show):
    corners = [
        (501_000, 3_999_000),
        (503_000, 3_999_000),
        (503_000, 4_003_000),
        (501_000, 4_003_000),
    ]
    page = show(tollplan.evaluate(town(), cordon=shapely.Polygon(corners), price=1))
    names = pd.Series([row[0] for row in rows(page, "crossings")])
    assert names.str.contains("link east").any()
    assert len(pixels(page, colours.CORDON)[0])
