"""The sites, the roads, and who gains, in real Chromium."""

import re
from dataclasses import replace

import numpy as np
import pytest

import tollplan
from tests.report.browsing import cell_figure, figure, rows, text_of
from tests.report.town import TOLLS, town
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import who_gains


@pytest.fixture(scope="module")
def city():
    network = tollplan.read("example:city", value_of_time=18)
    return tollplan.evaluate(network, dict.fromkeys(range(301, 341, 2), 0.5), point_benefits="none")


def test_twenty_sites_show_without_a_scrolling_box(show, city):
    page = show(city)
    assert page.locator("table.tolls tbody tr:visible").count() == 20
    cut_off = "all => all.filter(one => one.scrollHeight > one.clientHeight + 1).length"
    assert page.locator(".sheet").evaluate_all(cut_off) == 0


def test_a_two_way_point_is_named_by_its_street_or_else_its_place(show):
    result = tollplan.solve(town(), links=["east"], two_way=True)
    assert rows(show(result), "tolls")[0][0] == "High Street both ways, links east & west"
    unnamed = show(replace(result, links=result.links.assign(name="")))
    assert (
        rows(unnamed, "tolls")[0][0] == "Road at x 502000, y 4000000 both ways, links east & west"
    )
    assert unnamed.locator("#street").count() == 0


def test_how_sure_each_site_is_and_what_could_take_its_place(show, scheme):
    points = scheme.points.assign(
        site_share=[1.0, 0.25],
        alternative=["up", ""],
        alternative_toll=[2.0, np.nan],
        alternative_cost=[0.2, 0.0],
    )
    assert "near-best" not in text_of(show(scheme), "#tolls").lower()
    page = show(replace(scheme, points=points, details={"near_best_schemes": 12}))
    assert text_of(page, "table.tolls thead").endswith("Near-best schemes that use it share of 12")
    assert [row[-1] for row in rows(page, "tolls")] == ["100%", "25%"]
    assert "1 of the 2 sites is in at least 80% of them" in text_of(page, "#tolls")
    page.get_by_text("What if a site cannot be built?").click()
    # A rise in R.E.D. of 0.2 is a fifth of the 1,250 minutes that could be saved.
    assert [row[1:] for row in rows(page, "fallback")] == [
        ["1,050", "Bypass eastbound, link up", "2.00", "250"],
        ["0", "None helps", "–", "–"],
    ]


def test_a_street_that_gains_traffic_is_listed_once_and_found_on_the_map(show, scheme):
    page = show(scheme)
    assert [row[1:] for row in rows(page, "gaining")] == [["500", "+150", "+30.0%"]]
    assert "on 1 of 5 road sections, and rises by more than a tenth on 2" in text_of(page, "#roads")
    page.click("table.gaining tbody tr")
    assert page.inner_text("#map-card strong").startswith("Bypass")
    unnamed = show(replace(scheme, links=scheme.links.assign(name="")))
    assert len(rows(unnamed, "gaining")) == 1


def test_who_is_better_off_worked_by_hand(show):
    # Trips from West save what they pay. Those from East pay 4, and each gets 1,850 / 1,200 back.
    page = show(tollplan.evaluate(town(), {**TOLLS, "west": 4.0}))
    assert [(row[0].split()[1], *row[1:]) for row in rows(page, "zones")] == [
        ("West", "1,000", "1,050", "1,050", "0", "0.00"),
        ("East", "200", "0", "800", "−800", "−4.00"),
    ]
    text = text_of(page, "#gains")
    assert "the average trip loses 0.67 minutes, and no trips are better off" in text
    assert "at 1.54 minutes a trip, 83% of trips would be" in text
    assert "For one trip in ten, the cost rises by 4.00 minutes or more" in text


def test_zones_that_lose_most_stand_beside_those_that_gain_most(show, city):
    page, zones = show(city), city.zones
    gain = (-zones["net_cost_change"] / zones["untolled_trips"]).set_axis(zones["zone_id"])
    listed = {int(row[0].split()[1]): cell_figure(row[1]) for row in rows(page, "extremes")}
    assert list(listed) == [*gain.nsmallest(5).index, *gain.nlargest(5).index]
    assert list(listed.values()) == pytest.approx(gain[list(listed)].tolist(), abs=0.005)
    losers, winners = (table.bounding_box() for table in page.locator("table.extremes").all())
    assert losers["y"] == winners["y"]


def test_the_bars_of_the_spread_are_the_shares_of_trips(show, city):
    page = show(city)
    gain, shares = -city.journeys["cost_change"], city.journeys["trips"] / city.untolled_trips
    now, then = (shares[gain + back > 0].sum() for back in (0, city.revenue / city.untolled_trips))
    assert 0 < then < 1
    assert figure(page, "share_gaining") == f"{city.share_gaining:.0%}"
    assert f"{now:.0%} of trips are better off" in text_of(page, "body")
    heights = {}
    for bars in page.locator("#gains .plot .bar").all():
        sides = re.findall(r" ([\d.]+)H[\d.]+V([\d.]+)", bars.get_attribute("d"))
        heights[bars.get_attribute("class")] = sum(float(low) - float(high) for low, high in sides)
    assert heights["bar loss"] / sum(heights.values()) == pytest.approx(1 - then, abs=0.002)
    axis = who_gains.spread_chart(SchemeView(city, None)).x
    assert axis.start <= gain.min() < gain.max() <= axis.end
