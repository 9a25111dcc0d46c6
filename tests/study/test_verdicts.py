"""What a study says of its years, its tests and its unfinished schemes is true."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import tollplan
from tests.messages import told
from tests.study.test_appraise import (
    AREA,
    GIVEN,
    POINTS,
    READING,
    TERMS,
    YEARS,
    appraise,
    write_town,
)
from tests.test_pairs import FILES
from tollplan import InputError

OWN_VALUES = [{"name": "car", "share": 0.8}, {"name": "van", "share": 0.2, "value_of_time": 60}]


@pytest.fixture(autouse=True)
def _town(tmp_path, monkeypatch):
    write_town(tmp_path)
    monkeypatch.chdir(tmp_path)


def later_town(change):
    """The years of a study whose second has other links."""
    Path("later").mkdir()
    for name in "nodes", "demand":
        Path(f"later/{name}.csv").write_text(FILES[f"town/{name}.csv"])
    change(pd.read_csv("town/links.csv")).to_csv("later/links.csv", index=False)
    return [{"year": 2030}, {"year": 2032, "source": "later"}]


def by_year(study, figure):
    return [year[figure] for year in study.schemes[0]["years"]]


def page_text(path):
    return re.sub(r"<[^>]*>", " ", Path(path).read_text(encoding="utf-8"))


def test_a_toll_stays_on_its_road_where_links_are_numbered_by_row():
    pd.read_csv("town/links.csv").drop(columns="link_id").to_csv("town/links.csv", index=False)
    years = later_town(lambda links: links[::-1])
    for scheme in {**GIVEN, "tolls": {1: 2}}, POINTS:
        first, second = by_year(appraise(scheme, years=years), "annual_net_benefit")
        assert second == approx(first)
        assert first > 0
    barred = [{"name": "car", "share": 0.9}, {"name": "van", "share": 0.1, "barred": [1]}]
    with pytest.raises(InputError, match="barred from have other ids"):
        appraise(POINTS, years=years, classes=barred)


def test_a_charge_per_km_stays_so_on_a_network_in_metres():
    years = later_town(lambda links: links.assign(length=1000 * links["length"]))
    years[1]["length_unit"] = "m"
    scheme = {"name": "km", "cordon": "east.csv", "charge": "distance"}
    study = appraise(scheme, years=years, length_unit="km", toll_step=0.5)
    assert by_year(study, "revenue") == approx([study["km"].revenue] * 2)
    with pytest.raises(InputError, match="its own `distance_factor`"):
        appraise(scheme, years=years, length_unit="km", distance_factor=0.5)


def test_a_scheme_s_saved_file_keeps_its_discount():
    study = appraise(AREA, out="out")
    network = tollplan.read("town", **READING)
    assert tollplan.evaluate(network, "out/schemes/area/scheme.json").revenue == approx(
        study["area"].revenue
    )
    again = appraise({"name": "again", "tolls": "out/schemes/area/scheme.json"}, years=YEARS)
    assert by_year(again, "revenue") == approx(by_year(appraise(AREA, years=YEARS), "revenue"))
    with pytest.raises(InputError, match=r"multipliers van=0.1"):
        tollplan.evaluate(network, cordon="out/cordons-area.csv")


def test_a_year_scales_each_class_s_value_of_time_and_replaces_its_elasticity():
    years = [{"year": 2030}, {"year": 2032, "value_of_time": 45, "elasticity": 0.2}]
    classes = [OWN_VALUES[0], {**OWN_VALUES[1], "elasticity": 0.9}]
    study = appraise(GIVEN, years=years, classes=classes)
    later = {"value_of_time": 45, "elasticity": 0.2}
    later["classes"] = [OWN_VALUES[0], {**OWN_VALUES[1], "value_of_time": 90}]
    result = tollplan.evaluate(tollplan.read("town", **READING | later), "tolls.csv", **TERMS)
    assert by_year(study, "annual_net_benefit")[1] == approx(result.annual_net_benefit)
    classes = [{**OWN_VALUES[0], "value_of_time": 20}, OWN_VALUES[1]]
    with pytest.raises(InputError, match="the study needs a `value_of_time`"):
        appraise(GIVEN, years=years, classes=classes, value_of_time=None)


def test_a_test_scales_a_scheme_s_own_costs():
    scheme = {**GIVEN, "point_cost": 10, "capital_cost": 100}
    dear = {"name": "dear", "point_cost": 100, "capital_cost": 1200}
    (tested, _) = appraise(scheme, tests=[dear], collection_cost=0).schemes[0]["tests"]
    assert (tested["years"][0]["annual_cost"], tested["capital_cost"]) == approx((2 * 20, 2 * 300))
    with pytest.raises(InputError, match="the study needs a `capital_cost`"):
        appraise(scheme, tests=[dear], capital_cost=None)


def test_growth_is_a_factor_on_the_study_s_trips():
    years = [{"year": 2030}, {"year": 2040, "growth": 1.1}]
    study = appraise(GIVEN, years=years, demand_scale=0.6)
    assert by_year(study, "untolled_trips") == approx([103 * 0.6, 103 * 0.66])
    with pytest.raises(InputError, match="give it `growth`"):
        appraise(GIVEN, years=YEARS, demand_scale=0.6)
    with pytest.raises(InputError, match="at most 9999"):
        appraise(GIVEN, years=[{"year": 10**30}])


def test_a_gantry_is_built_in_the_year_that_needs_it():
    new_road = {"link_id": "ac", "from_node": "a", "to_node": "c", "free_flow_time": 9}
    years = later_town(lambda links: pd.concat([links, links[:1].assign(**new_road)]))
    study = appraise({"name": "ring", "cordon": "east.csv"}, years=years)
    assert by_year(study, "gantries") == [3, 4]
    assert study.schemes[0]["capital_cost"] == approx(3 * 400 + 400 / 1.1**2)
    assert study.cash_flow.query("test == ''")["gantries_built"].tolist() == [3, 0, 1, 0]


@pytest.mark.parametrize("added_first", [False, True])
def test_ctrl_c_on_a_new_scheme_leaves_the_finished_ones_their_values(ctrl_c, added_first):
    first = appraise(GIVEN, AREA, years=YEARS, out="out")

    def press(stage, *_):
        if stage == "Searching, points":
            ctrl_c()

    schemes = [POINTS, GIVEN, AREA] if added_first else [GIVEN, AREA, POINTS]
    cut = appraise(*schemes, years=YEARS, out="out", progress=press, threads=1)
    assert [scheme for scheme in cut.schemes if scheme["name"] != "points"] == first.schemes
    assert cut.recommended == first.recommended is not None
    assert cut.table.set_index("scheme")["net_present_value"].isna()["points"]
    pd.testing.assert_frame_equal(cut.cash_flow, first.cash_flow)
    assert Path("out/cash_flow.csv").exists()
    assert "1 of the 3 schemes is not finished" in page_text("out/report.html")


def saved(folder):
    """All that a study's folder holds, but for times."""

    def timeless(pairs):
        return {key: value for key, value in pairs if key not in ("seconds", "tables_file")}

    tables = {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.csv")}
    results = {
        path.relative_to(folder): json.loads(path.read_text(), object_pairs_hook=timeless)
        for path in Path(folder).rglob("result.json")
    }
    return tables, results


@pytest.mark.parametrize("edit", ["foreign result", "selection", "unused column", "lost file"])
def test_a_second_run_equals_a_fresh_one(edit):
    Path("selected.csv").write_text("link_id\nab\n")
    options = {"years": YEARS, "select_links": "selected.csv", "route_noise": 0.05}
    appraise(GIVEN, POINTS, out="again", **options)
    if edit == "foreign result":
        tollplan.evaluate(tollplan.read("town", **READING), {"cd": 9}, out="again/schemes/given")
    elif edit == "selection":
        Path("selected.csv").write_text("link_id\nbc\n")
    elif edit == "unused column":
        pd.read_csv("town/links.csv").assign(surface=1).to_csv("town/links.csv", index=False)
    else:
        Path("again/schemes/points/links.csv").unlink()
    for out in "again", "fresh":
        appraise(GIVEN, POINTS, out=out, **options)
    assert saved("again") == saved("fresh")


@pytest.mark.parametrize("empty", [{"tolls": {"ab": 0}}, {**AREA, "price": 0}])
def test_a_scheme_that_charges_nothing_is_worth_exactly_nothing(empty):
    study = appraise({**empty, "name": "empty"}, years=YEARS, value_of_time_spread=0.6)
    assert (study.recommended, set(study.tests["net_present_value"])) == (None, {0.0})


def test_a_search_that_ran_out_of_time_is_not_called_converged():
    assert appraise(GIVEN, {**POINTS, "time_limit": 1e-9}).stop_reason == "time_limit"


def test_a_scheme_has_one_ratio_with_all_its_costs():
    study = appraise(GIVEN, years=YEARS, out="out")
    ratio = study.schemes[0]["benefit_cost_ratio"]
    assert study["given"].benefit_cost_ratio == ratio
    assert tollplan.load("out/schemes/given").benefit_cost_ratio == ratio

    terms = {"annual_factor": 100, "point_cost": 50, "discount_rate": 0, "life": 4}
    network = tollplan.read("town", **READING)
    result = tollplan.evaluate(network, "tolls.csv", capital_cost=1e6, **terms, out="dear")
    assert result.present_cost == approx(2 * (1e6 + 4 * 50))
    assert result.benefit_cost_ratio == approx(400 * result.net_benefit / result.present_cost)
    assert "does not repay the cost of building" in page_text("dear/report.html")
    assert "On these figures, no." in page_text("dear/report.html")


def test_the_first_screen_has_the_value_at_the_mean_the_discount_and_the_tests_in_words():
    tests = [{"name": "stiff", "elasticity": 0.1}]
    study = appraise(AREA, value_of_time_spread=0.6, tests=tests, out="out")
    result, scheme = study["area"], study.schemes[0]
    sorting = 100 * (result.net_benefit - result.net_benefit_at_mean_value)
    years = sum(1.1**-year for year in range(1, 5))
    at_mean = scheme["net_present_value"] - years * sorting
    assert scheme["net_present_value_at_mean_value"] == approx(at_mean)
    assert abs(sorting) > 1
    first_screen = page_text("out/report.html").partition("Each scheme in its opening year")[0]
    assert "At the mean value of time" in first_screen
    assert "“van” pay 10% of the price" in first_screen
    assert "A trip that costs 10% more is made about 1% less often." in first_screen


def test_a_switch_can_be_set_in_a_scheme_and_in_a_test(command):
    line = "appraise town --annual-factor 1 --discount-rate 0 --life 1 --effort 0.02 --json"
    line += " --scheme name=s,max_tolls=1,two_way=true --test name=t,no_u_turns=False"
    assert command(line).json["results"][0]["points"][0]["links"] == 2


def test_a_later_network_adds_its_own_checksums_and_warnings():
    loop = pd.DataFrame({"link_id": ["loop"], "from_node": "a", "to_node": "a"})
    years = later_town(lambda links: pd.concat([links, links[:1].assign(**loop.iloc[0])]))
    study = appraise(GIVEN, years=years)
    later = [name for name in study.setting.inputs if "2032" in name]
    assert len(later) == 1
    assert later[0].startswith("links.csv")
    assert "2032" in told(study, "self_loop")


def test_a_value_of_time_in_only_one_year_is_refused():
    terms = {"annual_factor": 1, "discount_rate": 0, "life": 2, "time_unit": "minutes"}
    years = [{"year": 2030}, {"year": 2031, "value_of_time": 20}]
    with pytest.raises(InputError, match="value_of_time"):
        tollplan.appraise("town", schemes=[GIVEN], years=years, **terms)


def test_a_search_that_ran_out_of_time_is_named():
    study = appraise(GIVEN, POINTS, time_limit=1e-9)
    assert "points" in told(study, "search_out_of_time")
