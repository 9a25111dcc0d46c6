"""Calibration against trips that are known, and against counts that are hand-made."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array, eye_array

import tollplan
from tests.formats.samples import frame, refusal
from tests.messages import codes
from tollplan.assignment.analysis.link_shares import link_shares
from tollplan.assignment.analysis.rerouting import with_rerouting
from tollplan.assignment.analysis.totals import row_means, row_trips
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.periods import Equilibria
from tollplan.calibration.cells import Cells
from tollplan.calibration.factors import Evidence, Factors

CITY = "example:city:200"
DAY = [{"name": "am", "from_home": 0.9}, {"name": "pm", "from_home": 0.1, "weight": 2}]
RESIDENTS = [{"name": "near", "homes": [1, 2]}, {"name": "far", "pce": 1.5}]
SHARES = [{"name": "car", "share": 0.9}, {"name": "lorry", "share": 0.1, "pce": 2}]


def spoilt(network, seed=0):
    random, demand = np.random.default_rng(seed), network.demand
    by_zone = random.lognormal(0, 0.25, (2, len(network.zones)))
    factor = by_zone[0, demand.origin] * by_zone[1, demand.destination]
    trips = demand.trips * factor * random.lognormal(0, 0.3, len(demand))
    return replace(network, demand=replace(demand, trips=trips))


def counts_of(network, share=0.3, times=1.0):
    links = tollplan.assign(network).links
    vehicles = (
        links.filter(like="vehicles_").sum(axis=1) if len(network.classes) > 1 else links["flow"]
    )
    links = links.assign(count=times * vehicles).query("not connector")
    return links.filter(["period", "link_id", "count"]).sample(frac=share, random_state=0)


@pytest.mark.parametrize(
    "options", [{}, {"route_noise": 0.1, "no_u_turns": True, "classes": SHARES}]
)
def test_the_shares_are_those_of_one_link_at_a_time(options):
    solver = Equilibrium(tollplan.read(CITY, demand_scale=1.5, **options))
    solver.solve()
    network, links = solver.network, np.arange(0, len(solver.network.links), 7)
    shares = link_shares(solver, links).toarray()
    for column, link in enumerate(links):
        on_link = row_means(solver, np.arange(len(network.links)) == link) * row_trips(solver)
        expected = np.bincount(solver.layout.demand_row, on_link) / network.demand.trips
        assert shares[:, column] == pytest.approx(expected, abs=1e-5)


def test_rerouting_is_near_to_a_finite_difference(hearn):
    solver = Equilibrium(hearn)
    before, links = solver.solve().link_flow, np.arange(len(hearn.links))
    direct = link_shares(solver, links).toarray()[3]
    more = replace(
        hearn, demand=replace(hearn.demand, trips=np.add(hearn.demand.trips, [0, 0, 0, 0.01]))
    )
    change = (Equilibrium(more).solve().link_flow - before) / 0.01
    ours = with_rerouting(solver, eye_array(len(links), format="csr")) @ direct
    assert np.abs(ours - change).sum() < np.abs(direct - change).sum() / 3


def test_the_error_on_uncounted_roads_falls_by_two_fifths(data):
    truth = tollplan.read(data / "tntp" / "Anaheim")
    prior, counts = spoilt(truth), counts_of(truth, 0.25)
    result, flow = tollplan.calibrate(prior, counts), tollplan.assign(truth).links["flow"]
    before, after = (
        np.linalg.norm((outcome.links["flow"] - flow).drop(counts.index))
        for outcome in (tollplan.assign(prior), result)
    )
    assert after < 0.6 * before
    errors = [fit["percent_rmse"] for fit in (result.fitted, result.held_out, result.prior)]
    assert errors == sorted(errors)
    assert not codes(result, "warning")


def test_fresnos_real_counts_choose_a_noise_and_spare_the_matrix(data):
    files = data / "us" / "fresno"
    result = tollplan.calibrate(tollplan.read(files), files / "counts.csv", route_noise=[0, 0.2])
    assert (round(result.prior["percent_rmse"]), result.route_noise) == (65, 0.2)
    assert result.held_out["percent_rmse"] < 53
    assert result.cell_r_squared > 0.8


@pytest.mark.parametrize(
    "options",
    [
        {"demand_scale": 0.7, "elasticity": 0.3},
        {"classes": SHARES, "matrix": "pm", "route_noise": 0.1},
        {"classes": RESIDENTS, "periods": DAY, "matrix": "{period}"},
        {
            "periods": [DAY[0], DAY[1] | {"scale": 0.5}],
            "value_of_time": 9,
            "value_of_time_spread": 0.5,
        },
        {
            "classes": [{"name": "a", "matrix": "am"}, {"name": "b", "matrix": "pm"}],
            "demand_scale": 0.5,
        },
    ],
)
def test_the_saved_table_gives_the_fitted_flows_under_the_same_options(options, tmp_path, same):
    network = tollplan.read(CITY, **options)
    counts = counts_of(network, 0.15, times=1.2)
    result = tollplan.calibrate(network, counts, out=tmp_path)
    again = tollplan.assign(
        tollplan.read(CITY, demand=tmp_path / "demand.csv", **options), counts=counts
    )
    assert again.links["flow"].tolist() == pytest.approx(result.links["flow"].tolist(), abs=0.01)
    assert again.trips == pytest.approx(result.trips)
    assert 1.08 < result.trips / result.prior_trips < 1.25
    assert result.held_out["percent_rmse"] < result.prior["percent_rmse"]
    same(tollplan.load(tmp_path), result)


def test_all_else_in_the_table_stays(tmp_path):
    tollplan.fetch("example:hearn", folder=tmp_path)
    table = "Von;Nach;Fahrten;elasticity\n1;3;10,5;0,2\n1;4;0;\n2;3;30;\n2;4;40;0,4\n2;2;7;\n"
    (tmp_path / "demand.csv").write_text(table)
    columns = {"origin": "Von", "destination": "Nach", "trips": "Fahrten"}
    network = tollplan.read(tmp_path, columns=columns, decimal=",")
    tollplan.calibrate(network, counts_of(network, 1, times=1.3), out=tmp_path / "fit")
    again = tollplan.read(
        tmp_path, demand=tmp_path / "fit" / "demand.csv", columns=columns, decimal=","
    )
    assert again.elasticities.tolist() == [0.2, 0, 0.4]
    assert again.intrazonal.tolist() == network.intrazonal.tolist()
    assert (again.demand.trips > network.demand.trips).all()


def test_a_model_that_fits_already_is_left_alone_and_said_to_be_no_better():
    network = tollplan.read(CITY)
    result = tollplan.calibrate(network, counts_of(network))
    assert result.demand["trips"].tolist() == pytest.approx(network.demand.trips.tolist(), rel=1e-3)
    assert codes(result, "warning") == ["calibration_no_better"]
    assert "no better" in repr(result)


def test_no_count_helps_to_predict_itself_its_other_direction_or_its_screenline():
    network = tollplan.read(CITY)
    counts = counts_of(spoilt(network), 0.5).assign(screenline="")
    counts.iloc[:6, -1] = "River"
    table = tollplan.calibrate(network, counts).count_comparison.reset_index(drop=True)
    road = [frozenset(ends) for ends in zip(table["from_node"], table["to_node"], strict=True)]
    assert (table["fold"].groupby(pd.factorize(np.array(road))[0]).nunique() == 1).all()
    assert (table["fold"][:6].nunique(), table["fold"].nunique()) == (1, 5)

    is_held = (table["fold"] == 1).to_numpy()
    changed = counts.assign(count=counts["count"] * np.where(is_held, 3, 1)).iloc[::-1]
    other = tollplan.calibrate(network, changed).count_comparison.iloc[::-1]
    assert other["fold"].tolist() == table["fold"].tolist()
    before, after = table["held_out_flow"].to_numpy(), other["held_out_flow"].to_numpy()
    assert after[is_held] == pytest.approx(before[is_held], rel=1e-3, abs=0.5)
    assert after[~is_held] != pytest.approx(before[~is_held], rel=1e-3, abs=0.5)


def test_counts_that_contradict_each_other_or_that_no_trips_pass_are_named(tmp_path):
    links = "from,to,time,capacity\n" + "".join(f"{n},{n + 1},1,999\n" for n in range(1, 7))
    trips = frame("o,d,trips\n1,7,500\n4,7,300\n")
    network = tollplan.Network.from_frames(frame(links + "5,7,99,999\n"), trips, through_zones=True)
    counts = frame("link_id,count\n1,500\n2,1500\n4,1600\n5,1500\n7,90\n")
    result = tollplan.calibrate(network, counts, out=tmp_path)
    assert result.count_comparison["fault"].tolist() == ["contradicts"] * 2 + ["", "", "unreached"]
    assert {"counts_contradict", "counts_unreached"} <= set(codes(result))
    assert "Counts to check" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "at 4" in refusal(tollplan.calibrate, network, counts[:4])
    assert "time_unit" in refusal(tollplan.calibrate, network, counts, route_noise=[0, 0.1])


def test_ctrl_c_keeps_the_best_so_far(ctrl_c):
    network, stages = tollplan.read(CITY), []
    counts = counts_of(spoilt(network))

    def progress(stage, *_):
        if stage.startswith("Testing") and stage not in stages:
            stages.append(stage)
            ctrl_c()

    result = tollplan.calibrate(network, counts, progress=progress)
    assert (result.stop_reason, result.held_out, len(stages)) == ("interrupted", None, 1)
    assert result.fitted["percent_rmse"] < result.prior["percent_rmse"] / 2
    assert "calibration_untested" in codes(result)


def test_the_command_leads_with_the_held_out_fit_and_overwrites_no_input(command, tmp_path):
    command("fetch example:city --out city")
    line = "calibrate city --counts city/counts.csv"
    original = (tmp_path / "city" / "demand.csv").read_bytes()
    assert "overwrite" in command(f"{line} --out city", status=2).err
    assert (tmp_path / "city" / "demand.csv").read_bytes() == original
    assert "did not use" in command(f"{line} --out fit").out.splitlines()[0]
    calibrated = (tmp_path / "fit" / "demand.csv").read_bytes()
    command(f"{line} --demand fit/demand.csv --out fit", status=2)
    command("assign city --demand fit/demand.csv --out fit", status=2)
    assert (tmp_path / "fit" / "demand.csv").read_bytes() == calibrated
    fit = command("assign city --demand fit/demand.csv --counts city/counts.csv --json").json
    fitted = tollplan.load("fit").fitted
    assert fit["counts"]["percent_rmse"] == pytest.approx(fitted["percent_rmse"], rel=1e-4)
    assert "--counts" in command("calibrate city", status=2).err


def road_of_two_legs(preload=0):
    """Links 1 to 3 take a minute each, and links 4 to 6 five. No flow delays another."""
    times = [1, 1, 1, 5, 5, 5]
    links = pd.DataFrame({"from_node": range(1, 7), "to_node": range(2, 8), "time": times})
    links = links.assign(capacity=9999, alpha=0, preload=[0, preload, 0, 0, 0, 0])
    return tollplan.Network.from_frames(links, frame("o,d,trips\n1,4,500\n4,7,250\n"))


def test_the_change_in_trip_times_is_that_of_the_new_trips():
    counts = pd.DataFrame({"link_id": range(1, 7), "count": 500})
    result = tollplan.calibrate(road_of_two_legs(), counts)
    short, long = result.demand["trips"]
    assert (short, long) == pytest.approx((500, 500), rel=0.05)
    mean_time = (3 * short + 15 * long) / (short + long)
    assert result.mean_trip_time_change == pytest.approx(mean_time / 7 - 1)


@pytest.mark.parametrize(("preload", "contradicts"), [(1000, False), (0, True)])
def test_a_preload_explains_a_count_that_is_above_its_neighbours(preload, contradicts):
    counts = pd.DataFrame({"link_id": range(1, 7), "count": [500, 1500, 500, 500, 500, 500]})
    result = tollplan.calibrate(road_of_two_legs(preload), counts)
    assert ("counts_contradict" in codes(result, "warning")) == contradicts


def test_counts_that_no_trips_pass_leave_the_trips_as_they_are():
    links = pd.DataFrame({"from_node": range(1, 8), "to_node": range(2, 9), "time": 1})
    network = tollplan.Network.from_frames(links.assign(capacity=999), frame("o,d,trips\n1,2,50\n"))
    result = tollplan.calibrate(network, pd.DataFrame({"link_id": range(2, 8), "count": 9}))
    assert result.demand["trips"].tolist() == [50]


def test_the_slopes_of_a_count_of_all_classes_allow_for_rerouting():
    def slopes(**options):
        network = tollplan.read("example:hearn", **options)
        solvers = Equilibria.of(network)
        solvers.solve()
        members = pd.DataFrame({"count": [0], "link": [5], "period": [0], "class": [""]})
        return Cells.of(network).slopes(solvers, members, 1).toarray()

    halves = [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.5}]
    assert slopes(classes=halves) == pytest.approx(slopes(), abs=0.02)


def test_the_likeliest_trips_hardly_depend_on_where_the_search_for_them_starts():
    network = tollplan.read(CITY)
    cells = Cells.of(network)
    factors = Factors(cells)
    random = np.random.default_rng(0)
    slopes = csr_array((random.random((60, len(cells.prior))) < 0.05).astype(float))
    truth = factors.trips(0.3 * random.normal(size=len(factors.unchanged())))
    evidence = Evidence(slopes @ truth, np.zeros(60), slopes)
    first = factors.fit(evidence, factors.unchanged())
    again = factors.fit(evidence, first / 2)
    moved = np.linalg.norm(factors.trips(first) - cells.prior)
    assert np.linalg.norm(factors.trips(again) - factors.trips(first)) < 0.05 * moved
