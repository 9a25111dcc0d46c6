"""The verdict and the table behind it. In the town, at 30 an hour, a minute is worth 0.50."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import tollplan
from tests.networks import network_of
from tests.report.browsing import cell_figure, figure, headline, rows, text_of, written
from tests.report.town import town
from tollplan.report import render
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import verdict

# 350 pay 1.50, and 1,050 minutes are saved: 525 each.
TOLL = {"east": 1.5}
YEAR = {"currency": "€", "annual_factor": 4000}


def appraised(network=None, **options):
    return tollplan.evaluate(network or town(value_of_time=30), TOLL, **{**YEAR, **options})


def sentence(result):
    return verdict.headline(SchemeView(result, None)).replace("\xa0", " ")


def test_verdict_and_table_worked_by_hand(show):
    page = show(appraised(point_cost=600_000, collection_cost=0.1))
    assert headline(page) == "1 toll point would bring a net benefit of €1.36 million a year"
    assert text_of(page, ".lead") == (
        "That is after €740,000 a year for gantries and collection. "
        "A car would pay €1.50 at a toll point."
    )
    assert rows(page, "appraisal") == [
        ["Quicker journeys drivers", "+525.0", "+2,100,000"],
        ["Tolls paid drivers", "−525.0", "−2,100,000"],
        ["Revenue public purse", "+525.0", "+2,100,000"],
        ["Collecting the tolls public purse", "−35.0", "−140,000"],
        ["Gantries public purse", "–", "−600,000"],
        ["Net benefit", "+490.0", "+1,360,000"],
    ]
    assert figure(page, "benefit_cost_ratio") == "2.84"  # 2,100,000 over 740,000.
    assert "On these figures, yes." in text_of(page, "#appraisal")
    assert "€0.28 a trip that is left after the scheme’s own costs" in text_of(page, "#gains")
    assert "€1.50" in written(page)


def test_the_rounded_figures_add_up(show):
    classes = [
        {"name": "a", "share": 0.7, "value_of_time": 23},
        {"name": "b", "share": 0.3, "value_of_time": 41},
    ]
    network = town(classes=classes, elasticity=0.37)
    result = appraised(network, annual_factor=3333, point_cost=77_777, collection_cost=0.0713)
    table = rows(show(result), "appraisal")
    assert "Trips given up" in table[2][0]
    for column, total in ((1, result.net_benefit), (2, result.annual_net_benefit)):
        *parts, shown = (cell_figure(row[column]) for row in table if row[column] != "–")
        assert sum(parts) == pytest.approx(shown, abs=1e-6)
        assert shown == pytest.approx(total, rel=5e-3)


def test_a_loss_is_called_a_loss(show):
    page = show(appraised(point_cost=2_500_000))
    assert headline(page) == "1 toll point would cause a net loss of €400,000 a year"
    assert page.is_visible("h1.bad-news")
    assert "On these figures, no." in text_of(page, "#appraisal")
    assert "own costs would use up all the revenue" in text_of(page, "#gains")


def test_time_saved_does_not_hide_a_net_loss(scheme):
    assert sentence(scheme).endswith("cut total travel time by 4.6%")
    assert "a net loss of 40.0 vehicle minutes" in sentence(replace(scheme, net_benefit=-40.0))


def test_costs_that_were_not_given_are_said_to_be_left_out():
    result = tollplan.evaluate(town(value_of_time=30), TOLL)
    assert sentence(result).endswith("a net benefit of 525 money units in the modelled period")
    assert "before the cost of building" in verdict.lead(SchemeView(result, None))
    assert sentence(appraised(currency="SEK")).endswith("of SEK 2.1 million a year")


def test_collection_alone_is_not_called_the_cost_of_building():
    lead = verdict.lead(SchemeView(appraised(collection_cost=0.1), None))
    assert lead.startswith("That is after the cost of collecting the tolls, but before that of")


def test_a_figure_that_is_not_known_is_not_shown():
    result = appraised(point_cost=600_000, collection_cost=0.1)
    partial = replace(result, share_better_off=None, share_gaining=None, journeys=None)
    figures = {one.key: one.value for one in verdict.main_figures(SchemeView(partial, None))}
    assert (figures["benefit_cost_ratio"], figures["share_gaining"]) == ("2.84", "–")
    page = render(partial)
    assert "are better off." not in page.replace("how many trips are better off.", "")


def test_a_cost_of_distance_is_not_called_time():
    network = town(value_of_time=30)
    links = replace(network.links, length=network.links.length + 1)
    result = appraised(replace(network, links=links, distance_factor=0.5))
    assert result.appraisal["label"][0] == "Time and distance cost saved"
    page = render(result)
    assert "<dt>Time and distance cost saved</dt>" in page
    assert "Less time and distance cost" in page
    assert "Quicker journeys" not in page


def test_less_time_on_the_road_is_not_taken_for_quicker_journeys():
    # Half of the trips stay away. The rest leave a road of 10 minutes for one of 19.
    roads = network_of([(0, 1), (0, 1)], [(0, 1, 100)], free_flow_time=[10, 19], alpha=0)
    result = tollplan.evaluate(replace(roads, elasticity=5 / 9, demand_curve="linear"), {1: 20})
    time = verdict.main_figures(SchemeView(result, None))[2]
    assert (time.label, time.value) == ("Total time driven", "−5.0%")
    assert time.note == "with 50.0% fewer trips, though those still made are slower"
    assert "Slower journeys <small>drivers who still travel" in render(result)


def test_road_types_and_the_harm_to_minor_roads(show):
    network = town(value_of_time=30)
    links = replace(
        network.links,
        link_type=network.links.name,
        length=network.links.length + 10,
        capacity=network.links.capacity * [1, 1, 0.2, 0.2, 0.2],
    )
    page = show(appraised(replace(network, links=links, length_unit="km")))
    assert headline(page).endswith("a year, but put more traffic on minor roads")
    assert (
        text_of(page, "#figures .cautions")
        == "Traffic on minor roads (type Bypass) rises by 30.0%."
    )
    assert "--external-cost" in text_of(page, "#evidence .cautions")
    assert rows(page, "types") == [
        [
            "High Street 2 sections",
            "−21.4% 7,000 → 5,500",
            "−31.6% 213 → 146",
            "+14.9% 32.8 → 37.7",
        ],
        ["Bypass 3 sections", "+30.0% 10,000 → 13,000", "+30.0% 167 → 217", "0.0% 60.0 → 60.0"],
    ]


def test_no_point_worth_its_cost(show):
    page = show(tollplan.solve(town(value_of_time=30), point_cost=1e9, **YEAR))
    assert headline(page) == "No toll point was found that is worth its cost"
    assert page.locator("#appraisal, #tolls").count() == 0


def test_revenue_that_is_not_reached_is_no_success(show):
    study = {"max_toll": 1.5, "min_revenue": 5000, "point_cost": 10, **YEAR}
    sweep = tollplan.sweep(town(value_of_time=30), max_tolls=[1, 2], **study)
    assert {one.stop_reason for one in sweep} == {"revenue_not_reached"}
    page = show(sweep)
    assert headline(page) == "No scheme was found that raises the €5,000 asked for"
    assert page.locator("h1.bad-news").count() == 2
    assert all(row[0].endswith("Revenue not reached") for row in rows(page, "series"))
    assert "Most worthwhile" not in render(sweep)
    assert "yes" not in text_of(page, "#appraisal")
    assert "No scheme was found that raises" in sweep.results[0]._repr_html_()
    assert "None of these schemes raises" in sweep._repr_html_()


def test_the_most_worthwhile_budget_is_marked_and_shown_first(show):
    hearn = tollplan.read("example:hearn")
    costs = {"annual_factor": 1, "point_cost": 30}
    sweep = tollplan.sweep(hearn, max_tolls=[1, 3, 5], objective="social-cost", **costs)
    assert (sweep.most_worthwhile.max_tolls, sweep.best.max_tolls) == (3, 5)
    page = show(sweep)
    assert headline(page).startswith("3 toll points would bring a net benefit")
    assert "best benefit-cost ratio (toll points allowed: 1)" in text_of(page, "#series")
    ratios = [result.time_saved / (30 * result.toll_points) for result in sweep]
    assert [row[-1] for row in rows(page, "series")] == [f"{ratio:.2f}" for ratio in ratios]
    assert list(sweep.table["annual_cost"]) == [30, 90, 150]
    assert page.text_content("#series [data-pick='1'] text.mark") == "Most worthwhile"
    assert [row[0] for row in rows(page, "series")] == ["1", "3 Most worthwhile", "5"]

    ax = sweep.plot(Figure().subplots())
    assert list(ax.lines[0].get_ydata()) == list(sweep.table["annual_net_benefit"])
    assert ax.collections[0].get_offsets().tolist() == [[3, sweep.results[1].annual_net_benefit]]


def test_a_currency_stays_text(show):
    result = appraised(currency="<b>$", point_cost=1)
    page = show(result)
    assert "<b>$2.1 million" in headline(page)
    assert "<b>" not in result._repr_html_()
    ax = appraised(currency="$_$").plot(Figure().subplots())
    ax.figure.draw_without_rendering()  # As a formula, that would not parse.
    assert r"\$_\$2.1" in ax.get_title("left")
