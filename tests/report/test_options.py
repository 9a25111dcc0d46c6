"""The report of a whole study, and of who pays by home."""

import pytest

import tollplan
from tests.report.browsing import assert_shows, cell_figure, picture, rows, text_of

NAME = "<b>=Ring</b>"


@pytest.fixture(scope="module")
def study():
    city = tollplan.read(
        "example:city:200", value_of_time=18, elasticity=0.3, zone_data="zones.csv"
    )
    gradient = tollplan.toll_gradient(city).sort_values("gradient")
    schemes = [
        {"name": NAME, "cordon": [20, 21], "price": 3},
        {"name": "Bridge", "tolls": {gradient["link_id"].iloc[0]: 0.3}},
    ]
    terms = {"annual_factor": 500, "discount_rate": 0.03, "life": 10, "currency": "€"}
    tests = [{"name": "Dear", "capital_cost": 1e9}, {"name": "Busy", "demand_scale": 1.05}]
    years = [{"year": 2030}, {"year": 2035, "demand_scale": 1.1}]
    return tollplan.appraise(
        city,
        schemes=schemes,
        tests=tests,
        years=years,
        select_links=list(schemes[1]["tolls"]),
        **terms,
    )


def test_the_first_screen_recommends_and_a_row_leads_to_its_scheme(study, show):
    page = show(study)
    assert (
        page.inner_text("#options h1")
        == "“Bridge” is recommended, but it makes a loss under the test “Dear”"
    )
    ring, bridge, nothing = rows(page, "series")
    assert (ring[0], bridge[0], nothing[0]) == (NAME, "Bridge Recommended", "Do nothing")
    assert cell_figure(bridge[1]) == pytest.approx(study.schemes[1]["net_present_value"], rel=5e-3)
    said = text_of(page, "#options")
    assert "The test “Dear” changes the recommendation: doing nothing, then" in said
    assert "No other test changes the order" in said
    assert [row[0] for row in rows(page, "years")] == ["2030", "2035"]
    assert "toll point" in page.inner_text(".steady h1:visible")
    page.click("table.series tbody tr >> nth=0")
    assert "cordon" in page.inner_text(".steady h1:visible").lower()


def test_gains_by_home_are_in_tables_and_on_the_map(study, show):
    page, result = show(study), study["Bridge"]
    heads = result.districts.set_index("district")["tolls_per_head"]
    for row in rows(page, "districts"):
        assert_shows(row[-1], heads[row[0]])
    assert len(rows(page, "incomes")) == 5
    assert "a head" in text_of(page, "#gains")
    assert any(district in rows(page, "payers")[0][-1] for district in heads.index)
    assert rows(page, "selected")[0][0] == str(result.tolls["link_id"].item())
    page.get_by_label("Who gains").check()
    by_origin = picture(page)
    page.get_by_role("radio", name="Home district").check()
    assert (picture(page) != by_origin).any()


def test_it_shows_in_a_notebook_and_plots(study):
    assert "“Bridge” is recommended" in study._repr_html_()
    assert "<b>=Ring" not in study._repr_html_()
    assert "toll point" in study.plot().get_title(loc="left")
