"""A spread of values of time and the net-benefit objective, in the town and without a browser."""

import html
import math
import re

import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.stats import norm

import tollplan
from tests.networks import network_of
from tests.report.browsing import cell_figure
from tests.report.town import town
from tests.study.test_spread import with_spread
from tollplan.cli.summaries.outcome import summarise
from tollplan.report import plot, render
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import side_by_side, sites, verdict, who_gains

SEEK = {"objective": "net-benefit", "currency": "€"}
QUICK = {"effort": 0.05}


def words(result, section=None):
    page = render(result).partition("<main>")[2].partition("</main>")[0]
    if section:
        page = page.partition(f'<section id="{section}">')[2].partition("</section>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def printed(result, capsys):
    capsys.readouterr()
    summarise(result)
    return " ".join(capsys.readouterr().out.split())


def after(text, phrase):
    return cell_figure(re.search(rf"{phrase} (−?)€?([\d,.]*\d)", text).expand(r"\1\2"))


def columns(table):
    return {column.label: column for column in table.columns}


@pytest.fixture(scope="module")
def spread():
    network = town(value_of_time=30, value_of_time_spread=0.6)
    year = {"annual_factor": 100, "point_cost": 10_000}
    return tollplan.evaluate(network, {"east": 1.5}, currency="€", **year)


def test_both_benefits_match_the_closed_form(spread, capsys):
    # Those above a quantile z of value pay 1.50, and each saves what the direct road is quicker.
    def saved(z):
        return 10 - 20 * norm.sf(z)

    z = brentq(lambda z: 0.5 * math.exp(0.6 * z - 0.18) * saved(z) - 1.5, 0, 5)
    own, at_mean = (100 * 500 * norm.sf(at) * saved(z) - 10_000 for at in (z - 0.6, z))
    page, terminal = words(spread, "appraisal"), printed(spread, capsys)
    shown = [
        after(page, "own value, the net benefit is"),
        after(page, "at the mean value, it is"),
        after(terminal, "Net benefit"),
        after(terminal, "at the mean value of time"),
    ]
    assert shown == pytest.approx([own, at_mean] * 2, rel=0.01)
    assert "those who value time more than the mean save more" in page
    assert "value their time alike" not in words(spread)


def test_the_fifths_show_who_pays(spread):
    table = columns(who_gains.fifths_table(SchemeView(spread, None), spread.values_of_time))
    lowest = 30 * 5 * norm.cdf(norm.ppf(0.2) - 0.6)
    assert after(f"is {table['Value of time'].remarks[0]}", "is") == pytest.approx(lowest, rel=0.02)
    # The lowest fifth takes the bypass, as quick as ever, and all 200 of the highest pay.
    paid = [cell_figure(cell) for cell in table["Tolls paid"].cells]
    assert (paid[0], paid[-1]) == pytest.approx((0, 300), abs=6)
    page = words(spread, "gains")
    assert "Highest fifth" in page
    assert re.search(r"lowest value of time, [^.]*(\.\d+)?, and that fifth pays (0|<1)% ", page)
    assert "highest value of time, the average trip gains €" in page


def test_one_value_of_time_says_what_it_assumes(capsys):
    result = tollplan.evaluate(town(value_of_time=30), {"east": 1.5})
    for section in ("appraisal", "evidence"):
        assert "are taken to value their time alike" in words(result, section)
    assert not re.search("mean value|fifth|sought", words(result) + printed(result, capsys))


def test_losses_are_in_the_unit_of_the_objective(capsys):
    # A toll of 2.50 saves 1,250 minutes, which are worth 625 or make 20.83 hours.
    network = town(value_of_time=30)
    for options, unit, whole, sought in (
        (SEEK, "€", 625, "the greatest net benefit"),
        ({}, "vehicle hours", 20.83, "the greatest saving in travel"),
    ):
        result = tollplan.solve(network, links=["east"], **options)
        result.points[["alternative", "alternative_cost"]] = "up", 0.4
        table = columns(sites.fallback_table(SchemeView(result, None)))
        for label, loss in (("Lost if dropped", whole), ("Lost if moved", 0.4 * whole)):
            assert table[label].unit == unit
            assert cell_figure(table[label].cells[0]) == pytest.approx(loss, rel=0.002)
        page = words(result, "tolls")
        assert f"The search sought {sought}" in page
        assert ("The whole scheme’s is €625." in page) == bool(options)
        assert ("Loss if dropped: of net benefit, in €" in printed(result, capsys)) == bool(options)


@pytest.mark.parametrize("aim", [{"max_tolls": 1}, {"cordon": ["East"]}])
def test_no_toll_pays_for_itself(aim, capsys):
    network = town(value_of_time=30, elasticity=0.3)
    result = tollplan.solve(network, annual_factor=1, point_cost=1e6, **SEEK, **QUICK, **aim)
    assert "No toll was found that pays for itself" in words(result)
    assert "It is counted as" not in words(result)
    assert "No toll was found that pays for itself" in printed(result, capsys)


def test_a_cordon_that_is_not_built_beside_a_toll_point():
    options = {"annual_factor": 100, "point_cost": 10_000, **SEEK}
    network = town(value_of_time=30, elasticity=0.3)
    result = tollplan.evaluate(network, {"east": 1.5}, cordon=["West"], price=0, **options)
    page = words(result)
    assert result.gantries == 1
    assert verdict.headline(SchemeView(result, None)).startswith("1 toll point would")
    assert "it is not built" in page
    assert "What another price would do" in page


def test_a_toll_that_saves_no_time_may_still_gain(capsys):
    twins = network_of([(0, 1), (0, 1)], [(0, 1, 4)], free_flow_time=[2, 2], alpha=[1, 1], beta=1)
    result = tollplan.solve(with_spread(twins), links=[1], objective="net-benefit")
    page, terminal = words(result), printed(result, capsys)
    assert "1 toll point would bring a net benefit of" in page
    assert "nothing to gain" not in page
    assert "1 toll point would bring a net benefit of" in terminal


def test_a_sweep_opens_on_its_greatest_net_benefit(capsys):
    # On twin roads a toll saves no time, so R.E.D. cannot tell which scheme is better.
    times = {"free_flow_time": [2, 2], "alpha": [1, 1], "beta": 1}
    twins = with_spread(network_of([(0, 1), (0, 1)], [(0, 1, 4)], **times))
    swept = tollplan.sweep(twins, max_tolls=[0, 1], objective="net-benefit", **QUICK)
    assert swept.results[0].relative_excess_delay <= swept.results[1].relative_excess_delay
    assert side_by_side.leading(swept) == side_by_side.marked(swept) == 1
    assert "The most worthwhile of these is 1 toll point" in words(swept, "series")
    assert "The budget of 1 has the greatest net benefit" in printed(swept, capsys)
    assert plot(swept, Figure().subplots()).get_ylabel().startswith("Net benefit")
