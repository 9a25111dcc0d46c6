"""An area charge on the town's peak, which moves trips to a free shoulder and to transit.

Every trip starts or ends in West, so every trip of the peak pays, whatever its route.
"""

import json
import re

import pandas as pd
import pytest
from matplotlib.figure import Figure

import tollplan
from tests.report.browsing import cell_figure, headline, line, rows, text_of, written
from tests.report.town import town

SHOULDER = "<i>late"


@pytest.fixture(scope="module")
def cases():
    """Without an elasticity, and with one."""
    network = town(
        periods=[
            {"name": SHOULDER, "scale": 0.5, "weight": 2, "from_home": 1},
            {"name": "peak", "from_home": 1},
        ],
        classes=[
            {"name": "residents", "homes": ["East"], "toll_multiplier": 0.1},
            {"name": "rest"},
        ],
        shift_sensitivity=0.05,
        transit_demand=pd.DataFrame({"origin": ["West"], "destination": ["East"], "trips": [300]}),
    )
    area = pd.DataFrame({"node_id": "West", "period": [SHOULDER, "peak"], "price": [0, 4]})
    return tollplan.evaluate(network, cordon=area, charge="area", elasticity=[0, 0.5])


def changes(result):
    """The rise in the trips by road in the shoulder and the peak, and in those by transit."""
    road = result.tolled_demand.groupby("period")["trips"].sum()
    return 2 * road[SHOULDER] - 1200, road["peak"] - 1200, result.transit_trips - 600


def test_the_first_screen_says_where_the_trips_go(show, cases):
    shoulder, peak, transit = changes(cases.results[1])
    assert text_of(show(cases.results[1]), ".lead").endswith(
        "A car would pay 4.00 minutes per trip in the area, but “residents” pay 10% of the price. "
        f"Trips by road would fall by {-peak:.0f} ({-peak / 1200:.1%}) in “peak”, "
        f"and rise by {shoulder:.0f} ({shoulder / 1200:.1%}) in “{SHOULDER}”. "
        f"Transit would gain {transit:.0f} carloads of riders, "
        f"and {-peak - shoulder - transit:.0f} trips would no longer be made at all."
    )


def test_the_table_and_the_chart_have_each_period_times_its_weight(show, cases):
    page, (shoulder, peak, transit) = show(cases.results[0]), changes(cases.results[0])
    table = rows(page, "shifts")
    assert [row[0] for row in table] == [f"{SHOULDER} counted 2 times", "peak", "Modelled day"]
    assert [cell_figure(cell) for row in table for cell in row[1:]] == pytest.approx(
        [
            *(1200, 1200 + shoulder, shoulder, transit / 2),
            *(1200, 1200 + peak, peak, transit / 2),
            *(2400, 2400 - transit, -transit, transit),
        ],
        abs=0.51,
    )
    before, after = (
        [100 - float(top) for top in re.findall(r"V([\d.]+)", path.get_attribute("d"))]
        for path in page.locator("#shifts .plot .bar").all()
    )
    assert [1200 * height / before[0] for height in before + after] == pytest.approx(
        [1200, 1200, 600, 1200 + shoulder, 1200 + peak, 600 + transit], abs=0.5
    )


def test_without_an_elasticity_no_trip_is_said_to_be_lost_or_fixed(show, cases):
    page = show(cases.results[0])
    text = text_of(page, "main")
    assert "as many trips would be made in all" in text
    assert "and to and from transit. None is given up." in text
    for untrue in ("no longer be made", "are fixed", "modelled apart", "Trips given up"):
        assert untrue not in text
    assert "Trips shifted travellers" in [row[0] for row in rows(page, "appraisal")]


def test_a_series_has_the_new_riders_of_each_scheme(show, cases):
    page = show(cases)
    assert "Trips by road New on transit carloads" in text_of(page, "table.series thead")
    assert [cell_figure(row[3]) for row in rows(page, "series")] == pytest.approx(
        [changes(result)[2] for result in cases], abs=0.51
    )


def test_an_area_charge_is_a_scheme_though_no_link_has_a_toll(show, cases):
    result = cases.results[0]
    page, peak = show(result), 1200 + changes(result)[1]
    assert result.tolls.empty
    assert headline(page).startswith("An area charge would ")
    assert line(page, "Tolls") == "in 1 area"
    assert rows(page, "tariff")[0][1:] == ["free", "4.00"]
    assert rows(page, "classes")[0][0] == "residents pays 10% of the toll"
    # The 200 trips from East are the residents'.
    residents = result.tolled_demand.groupby("period")["residents"].sum()["peak"]
    raised = float(f"{4 * (peak - 0.9 * residents):.3g}")
    assert f"raises {raised:,.0f} vehicle minutes" in text_of(page, ".cordon")
    assert [row[0] for row in rows(page, "crossings")] == [
        "High Street entering, westbound, link west"
    ]
    assert "Revenue" not in text_of(page, "table.crossings thead")
    assert "without a charge" not in text_of(page, "main")
    assert json.loads(page.text_content("#map-data"))["period"] == 1
    assert any(text.endswith(": 4.00 per trip in the area") for text in written(page))


def test_the_plot_shows_the_period_in_which_the_area_charges(cases):
    legend = cases.results[0].plot(Figure().subplots()).get_legend()
    assert legend.get_texts()[0].get_text().endswith(": 4.00 minutes per trip in the area")


def test_a_study_without_shifts_has_no_such_section(show, scheme):
    assert show(scheme).locator("#shifts, [href='#shifts']").count() == 0
