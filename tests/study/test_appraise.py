"""A whole study, against `evaluate` and a hand calculation."""

import gc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import pytest

import tollplan
from tests.messages import codes
from tests.test_pairs import FILES
from tollplan import InputError
from tollplan.pricing import problem
from tollplan.results.scoring.scorer import Scorer
from tollplan.study import solve

CLASSES = [{"name": "car", "share": 0.8}, {"name": "van", "share": 0.2, "elasticity": 0.1}]
READING = {"time_unit": "minutes", "value_of_time": 30, "elasticity": 0.4, "classes": CLASSES}
TERMS = {"annual_factor": 100, "point_cost": 50, "collection_cost": 0.01}
STUDY = {**READING, **TERMS, "discount_rate": 0.1, "life": 4, "capital_cost": 400, "effort": 0.02}
GIVEN = {"name": "given", "tolls": "tolls.csv"}
AREA = {"name": "area", "cordon": "east.csv", "charge": "area", "toll_multipliers": {"van": 0.1}}
POINTS = {"name": "points", "max_tolls": 2}
YEARS = [{"year": 2030}, {"year": 2032, "demand_scale": 1.2, "value_of_time": 40}]
TESTS = [{"name": "quiet", "demand_scale": 0.5}, {"name": "stiff", "elasticity": 0.05}]


def write_town(place):
    for name, text in FILES.items():
        (place / name).parent.mkdir(exist_ok=True)
        (place / name).write_text(text)


@pytest.fixture
def town_folder(tmp_path, monkeypatch):
    write_town(tmp_path)
    monkeypatch.chdir(tmp_path)


def appraise(*schemes, **options):
    return tollplan.appraise("town", schemes=list(schemes), **STUDY | options)


pytestmark = pytest.mark.usefixtures("town_folder")


@pytest.fixture
def counted(monkeypatch):
    """How often the two baselines are solved, and how often a scheme is."""
    counts = {"baselines": 0, "schemes": 0}

    def counting(owner, name, key):
        work = getattr(owner, name)

        def wrapped(*arguments):
            counts[key] += 1
            return work(*arguments)

        monkeypatch.setattr(owner, name, wrapped)

    counting(problem, "_solve_both", "baselines")
    counting(Scorer, "figures", "schemes")
    return counts


def test_each_cell_is_what_evaluate_gives_from_one_pair_of_baselines(counted):
    study = appraise(GIVEN, AREA, POINTS, years=YEARS, tests=TESTS)
    assert counted == {"baselines": 8, "schemes": 24}
    schemes = {"given": {"tolls": "tolls.csv"}, "points": {"tolls": study["points"]}}
    schemes["area"] = {"cordon": "east.csv", "charge": "area"}
    for cell in study.years.to_dict("records"):
        late, van = cell["year"] == 2032, CLASSES[1].copy()
        van |= {"toll_multiplier": 0.1} if cell["scheme"] == "area" else {}
        reading = READING | {"value_of_time": 40 if late else 30, "classes": [CLASSES[0], van]}
        if cell["test"] == "stiff":
            reading["elasticity"] = van["elasticity"] = 0.05
        if cell["test"] == "Looser route choice":
            reading["route_noise"] = 0.1
        scale = (1.2 if late else 1) * (0.5 if cell["test"] == "quiet" else 1)
        network = tollplan.read("town", **reading, demand_scale=scale)
        result = tollplan.evaluate(network, **schemes[cell["scheme"]], **TERMS)
        for name in "annual_net_benefit", "annual_cost", "revenue", "relative_excess_delay":
            assert cell[name] == pytest.approx(getattr(result, name), rel=1e-5), (cell, name)


def test_present_values_match_a_hand_calculation():
    dear = {"name": "dear", "capital_cost": 1e6, "discount_rate": 0, "life": 2}
    study = appraise(GIVEN, years=YEARS, tests=[dear])
    (scheme,) = study.schemes

    def present(name):
        first, last = (year[name] for year in scheme["years"])
        return first / 1.1 + (first + last) / 2 / 1.21 + last / 1.331 + last / 1.4641

    value, cost = present("annual_net_benefit") - 2 * 400, present("annual_cost") + 2 * 400
    assert scheme["net_present_value"] == pytest.approx(value)
    assert scheme["present_cost"] == pytest.approx(cost)
    assert scheme["present_revenue"] == pytest.approx(100 * present("revenue"))
    assert scheme["benefit_cost_ratio"] == pytest.approx((value + cost) / cost)
    first, last = (year["annual_net_benefit"] for year in scheme["years"])
    assert scheme["tests"][0]["net_present_value"] == pytest.approx(1.5 * first + last / 2 - 2e6)
    assert value > 0
    assert study.recommended == "given"


def test_a_search_counts_the_annuity_but_no_yearly_figure_does():
    seeking = {**POINTS, "objective": "net-benefit"}
    study = appraise(seeking, {**seeking, "name": "dear", "capital_cost": 1e6})
    assert (study["points"].toll_points, study["dear"].toll_points) == (2, 0)
    costs = study["points"].appraisal.set_index("item")["annual"]
    assert costs["points"] == -2 * 50
    nothing = appraise({**seeking, "capital_cost": 1e6}, years=YEARS, point_cost=0)
    assert (nothing.recommended, nothing.schemes[0]["benefit_cost_ratio"]) == (None, None)


def without_road(*links):
    Path("later").mkdir()
    for name in "links", "nodes", "demand":
        rows = FILES[f"town/{name}.csv"].splitlines()
        Path(f"later/{name}.csv").write_text("\n".join(r for r in rows if not r.startswith(links)))
    return [{"year": 2030}, {"year": 2040, "source": "later"}]


@pytest.mark.parametrize(
    ("schemes", "options", "says"),
    [
        ([{**GIVEN, "max_tols": 2}], {}, "scheme 'given': there is no option 'max_tols'"),
        ([GIVEN, GIVEN], {}, "Each scheme needs a name of its own"),
        ([GIVEN], {"years": [{"year": 2030}] * 2}, "Each year needs a year of its own"),
        ([GIVEN], {"years": YEARS[::-1]}, "year 2030 is before 2032"),
        ([GIVEN, {"name": "idle"}], {}, "scheme 'idle': it has no aim"),
        ([{**GIVEN, "max_tolls": 2}], {}, "it takes no `max_tolls`"),
        ([{**GIVEN, "threads": 2}], {}, "threads is for the whole study"),
        ([{**GIVEN, "toll_multipliers": {"bus": 0}}], {}, "there is no class bus"),
        ([GIVEN], {"tests": [{"name": "t", "demand": "none.csv"}]}, "test 't': .*none.csv"),
        ([GIVEN], {"tests": [{"name": "t", "periods": [{"name": "am"}]}]}, "its periods must"),
        ([GIVEN], {"discount_rate": 3.5}, "for 3.5%, give 0.035"),
        ([GIVEN], {"life": None}, "appraise needs `life`"),
        ([], {}, "appraise needs `schemes`"),
        ([GIVEN], {"zone_data": pd.DataFrame({"zone_id": ["?"], "income": [1]})}, "zone .* no row"),
    ],
)
def test_the_whole_file_is_checked_before_any_work(counted, schemes, options, says):
    with pytest.raises(InputError, match=says):
        appraise(*schemes, **options)
    assert counted["baselines"] == 0


def test_tolls_keep_to_the_roads_that_last(counted):
    years = without_road("bc,", "cb,")
    for scheme in {**GIVEN, "tolls": {"bc": 1}}, {"name": "priced", "links": ["bc"]}:
        with pytest.raises(InputError, match=f"scheme '{scheme['name']}'.*bc"):
            appraise(scheme, years=years)
    assert counted["baselines"] == 0
    assert {"bc", "cb"} & set(appraise(POINTS)["points"].tolls["link_id"])
    study = appraise(POINTS, years=years)
    assert not {"bc", "cb"} & set(study["points"].tolls["link_id"])
    assert study.schemes[0]["net_present_value"] is not None


def test_a_designed_cordon_with_its_tariff_is_held():
    periods = [{"name": "am"}, {"name": "pm", "scale": 0.8}]
    ring = {"name": "ring", "design_cordon": True, "charge": "area"}
    study = appraise(ring, years=YEARS, periods=periods, out="out")
    later = READING | {"periods": periods, "demand_scale": 1.2, "value_of_time": 40}
    result = tollplan.evaluate(
        tollplan.read("town", **later), cordon="out/cordons-ring.csv", **TERMS
    )
    assert study.schemes[0]["years"][1]["revenue"] == pytest.approx(result.revenue)
    assert result.revenue > 0


def test_another_run_solves_only_what_is_new(counted, same):
    first = appraise(GIVEN, POINTS, years=YEARS, out="out")
    same(tollplan.load("out"), first, ignore=())
    counted |= {"baselines": 0, "schemes": 0}
    again = appraise(GIVEN, POINTS, years=YEARS, out="out")
    assert (counted["baselines"], again.schemes) == (0, first.schemes)
    appraise(GIVEN, AREA, POINTS, years=YEARS, out="out")
    assert counted == {"baselines": 4, "schemes": 4}
    Path("tolls.csv").write_text("link_id,toll\nab,2\nba,1\n")
    changed = appraise(GIVEN, POINTS, years=YEARS, out="out")
    assert counted["schemes"] == 8
    assert changed.schemes[0] != first.schemes[0]
    assert not Path("out/cordons-area.csv").exists()


def test_a_scheme_that_fails_loses_no_other(monkeypatch, command):
    write_town(Path())
    monkeypatch.setattr(solve, "find_scheme", lambda *_: 1 / 0)
    Path("study.toml").write_text(
        'source = "town"\nannual_factor = 1\ndiscount_rate = 0\nlife = 2\n'
        '[[schemes]]\nname = "points"\nmax_tolls = 1\n'
        '[[schemes]]\nname = "given"\ntolls = "tolls.csv"\n[[years]]\nyear = 1\n'
        '[[years]]\nyear = 2\n[[tests]]\nname = "same"\nelasticity = 0\n'
    )
    ran = command("appraise --config study.toml --out out --json", status=5)
    failed, given = ran.json["schemes"]
    assert (failed["net_present_value"], ran.json["recommended"]) == (None, "given")
    assert given["net_present_value"] == pytest.approx(2 * given["years"][0]["net_benefit"])
    assert "'points' could not be appraised: ZeroDivisionError" in ran.err
    assert "Test 'same' changes no present value" in ran.err
    Path("out/report.html").unlink()
    command("report out")
    assert "“given” is recommended" in Path("out/report.html").read_text(encoding="utf-8")


def test_the_command_warns_of_its_input_once_and_before_the_work(monkeypatch, command):
    write_town(Path())
    line = "appraise town --scheme name=given,tolls=tolls.csv --demand-curve linear"
    line += " --annual-factor 1 --discount-rate 0 --life 2"
    assert command(line).err.count("Demand is fixed") == 1
    monkeypatch.setattr(problem, "_solve_both", lambda *_: 1 / 0)
    assert "Demand is fixed" in command(line, status=2).err


def test_ctrl_c_keeps_what_is_done_and_resume_finishes(ctrl_c):
    def press(stage, *_):
        if stage == "Searching, points":
            ctrl_c()

    cut = appraise(GIVEN, POINTS, years=YEARS, out="out", progress=press, threads=1)
    assert (cut.stop_reason, cut.recommended) == ("interrupted", None)
    assert "scheme_unfinished" in codes(cut)
    resumed = appraise(GIVEN, POINTS, years=YEARS, out="out", resume=True)
    assert resumed.schemes == appraise(GIVEN, POINTS, years=YEARS).schemes


def test_no_case_keeps_its_solvers():
    alive = []

    def count(stage, *_):
        if stage.startswith("Scoring"):
            gc.collect()
            # Not `isinstance`, which fails on any dead weak proxy that a library has left behind.
            alive.append(sum(type(one) is problem.TollProblem for one in gc.get_objects()))

    tests = [{"name": str(n), "demand_scale": n / 4} for n in range(1, 4)]
    appraise(GIVEN, tests=tests, progress=count, threads=1)
    assert len(set(alive[1:])) == 1


@pytest.mark.slow
def test_other_processes_give_the_same():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        remote = appraise(GIVEN, AREA, years=YEARS, executor=executor)
    assert remote.schemes == appraise(GIVEN, AREA, years=YEARS, threads=1).schemes


@pytest.mark.parametrize(
    ("options", "tests"),
    [
        ({}, ["Looser route choice"]),
        ({"tests": TESTS[:1]}, ["quiet", "Looser route choice"]),
        ({"route_noise": 0.05}, []),
        ({"tests": [{"name": "loose", "route_noise": 0.2}]}, ["loose"]),
    ],
)
def test_a_study_without_noise_is_tested_with_it(options, tests):
    (scheme,) = appraise(GIVEN, **options).schemes
    assert [test["name"] for test in scheme["tests"]] == tests


def test_the_terminal_says_when_a_test_overturns_the_advice(command):
    line = (
        "appraise example:hearn --annual-factor 500 --point-cost 20000 --discount-rate 0 --life 1 "
        "--scheme name=One,max_tolls=1 --test name=Quiet,demand_scale=0.2 --effort 0.05"
    )
    said = " ".join(command(line).out.split())
    assert "One is recommended, but it makes a loss under the test “Quiet”" in said
