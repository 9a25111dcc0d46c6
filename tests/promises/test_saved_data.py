"""Saved data keeps opening. It was made from the built-in examples.

Commit 37b7f76 wrote `saved/format-1`. Each other folder is named after the commit or the
version that wrote it.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import tollplan
from tollplan.results.messages import WORDINGS
from tollplan.runs.versioned import FORMAT_VERSION

SAVED = Path(__file__).parent / "saved"
PERIODS = [{"name": "am"}, {"name": "pm", "scale": 0.7, "weight": 2}]
IN_MONEY = {"elasticity": 0.3, "value_of_time": 20, "time_unit": "minutes"}
FOLDERS = sorted(path.parent for path in SAVED.glob("*/*/result.json"))


def holds(new, old):
    """Whether all that `old` says is in `new`, which may say more."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def without_storage(document):
    storage = ("format_version", "tables", "tables_file", "nodes", "files", "warnings")
    kept = {name: value for name, value in document.items() if name not in storage}
    if "results" in kept:
        kept["results"] = [without_storage(result) for result in kept["results"]]
    return kept


def test_there_is_one_of_each_kind():
    kinds = {type(tollplan.load(folder)).__name__ for folder in FOLDERS}
    assert kinds == {"Assignment", "Result", "Sweep", "Comparison", "Scenarios", "Appraisal"}


def test_there_is_one_of_each_format():
    documents = [json.loads((folder / "result.json").read_text()) for folder in FOLDERS]
    assert {document["format_version"] for document in documents} == set(
        range(1, FORMAT_VERSION + 1)
    )


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.slow
def test_an_old_result_loads_whole_and_draws_its_report(folder, tmp_path):
    result = tollplan.load(folder)
    result.save(tmp_path)
    old, new = (json.loads((one / "result.json").read_text()) for one in (folder, tmp_path))
    assert holds(new, without_storage(old))
    assert set(old.get("warnings", ())) <= set(new["warnings"])
    assert set(old["files"]) <= set(new["files"])
    assert tollplan.load(tmp_path).messages == result.messages
    for path in folder.glob("*.csv"):
        before = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / path.name)[before.columns], before)
    if not isinstance(result, tollplan.Assignment):
        assert result.setting.name in (tmp_path / "report.html").read_text(encoding="utf-8")
        assert result.plot().has_data()


def test_a_checkpoint_of_another_version_goes_on_from_its_best_scheme(tmp_path):
    out = shutil.copytree(SAVED / "format-1" / "resumable", tmp_path / "out")
    before, hearn = tollplan.load(out), tollplan.read("example:hearn")
    study = {"max_tolls": 2, "method": "h3", "two_way": True, "out": out, "resume": True}
    with pytest.raises(tollplan.InputError, match="another study"):
        tollplan.solve(tollplan.read("example:braess"), **study)
    # With no time to search, the scheme can only be the checkpoint's.
    after = tollplan.solve(hearn, time_limit=1e-9, **study)
    assert after.relative_excess_delay == pytest.approx(before.relative_excess_delay, abs=1e-5)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_old_warning_and_note_gets_its_code(folder):
    outcome = tollplan.load(folder)
    for result in [outcome, *getattr(outcome, "results", ())]:
        own = result.messages[: len(result.messages) - len(result.setting.notices)]
        assert {message["code"] for message in own} <= {*WORDINGS, "benefit_lost_estimated"}


def test_old_warnings_still_shape_the_first_screen():
    result = tollplan.load(SAVED / "674eb1c" / "designed-cordon")
    assert [message["code"] for message in result.messages[:2]] == [
        "more_traffic_on_minor_roads",
        "single_zone_cordon",
    ]
    first_screen = result._repr_html_()
    assert "but put more traffic on minor roads" in first_screen
    assert "encloses a single zone, 5.<" in first_screen
    unconverged = tollplan.load(SAVED / "674eb1c" / "unconverged")
    assert unconverged.messages[0]["code"] == "not_converged"


def test_a_ratio_that_left_out_collection_is_worked_out_again(hearn, tmp_path):
    costs = {"annual_factor": 100, "point_cost": 500, "collection_cost": 0.1}
    today = tollplan.evaluate(hearn, {6: 8.0}, out=tmp_path, **costs)
    document = json.loads((tmp_path / "result.json").read_text())
    del document["annual_cost"]
    (tmp_path / "result.json").write_text(json.dumps(document | {"benefit_cost_ratio": 99.0}))
    older = tollplan.load(tmp_path)
    assert older.annual_cost == pytest.approx(today.annual_cost)
    assert older.benefit_cost_ratio == pytest.approx(today.benefit_cost_ratio)


def test_old_skims_are_those_of_the_same_study_today():
    saved = tollplan.load(SAVED / "674eb1c" / "given-cordon")
    network = tollplan.read("example:hearn", periods=PERIODS, elasticity=0.3)
    today = tollplan.evaluate(network, {6: 1.0}, cordon=[7, 8], price=2.0, skims=True)
    pd.testing.assert_frame_equal(
        saved.skims, today.skims[saved.skims.columns], check_dtype=False, rtol=1e-4
    )


def test_skims_in_a_file_of_their_own_are_those_of_the_same_study_today():
    saved = tollplan.load(SAVED / "58f7fdf" / "format-2")
    classes = [{"name": "residents", "homes": [1], "toll_multiplier": 0.1}, {"name": "others"}]
    network = tollplan.read("example:hearn", **IN_MONEY, classes=classes)
    today = tollplan.evaluate(network, {6: 1}, cordon=[1, 5], charge="area", price=2, skims=True)
    costs = ["cost", "untolled_cost"]  # Equally cheap routes differ in the other measures.
    pd.testing.assert_frame_equal(saved.skims[costs], today.skims[costs], rtol=1e-4)


def test_an_old_checkpoint_with_a_revenue_floor_resumes(tmp_path):
    out = shutil.copytree(SAVED / "674eb1c" / "revenue-floor", tmp_path / "out")
    before, hearn = tollplan.load(out), tollplan.read("example:hearn")
    after = tollplan.solve(
        hearn,
        max_tolls=2,
        min_revenue=400,
        max_toll=float("inf"),
        out=out,
        resume=True,
        time_limit=1e-9,
    )
    assert after.revenue >= 400
    assert after.relative_excess_delay == pytest.approx(before.relative_excess_delay, abs=1e-4)


@pytest.mark.slow
def test_an_old_checkpoint_of_a_designed_cordon_with_periods_resumes(tmp_path):
    out = shutil.copytree(SAVED / "674eb1c" / "designed-cordon", tmp_path / "out")
    before = tollplan.load(out)
    city = tollplan.read("example:city:200", periods=PERIODS, elasticity=0.3)
    # Another version does its tasks again, as it may do them in another way.
    after = tollplan.solve(city, design_cordon=True, out=out, resume=True)
    # The boundary may cut one road before node 24 or after it, to the same effect. The processor's
    # rounding picks which.
    assert set(after.cordons[0]["nodes"]) - {24} == set(before.cordons[0]["nodes"]) - {24}
    assert after.links["flow"].tolist() == pytest.approx(before.links["flow"].tolist(), abs=0.1)
    assert after.relative_excess_delay == pytest.approx(before.relative_excess_delay, abs=1e-4)


def test_old_counts_are_judged_by_both_criteria_and_by_the_hour():
    # The flows are about 28, 28 and 44. The last count is 400 in ten hours.
    fit = tollplan.load(SAVED / "58f7fdf" / "counts")
    assert fit.count_comparison["within_guidelines"].tolist() == [False, False, True]
    assert fit.counts["share_within_guidelines"] == pytest.approx(1 / 3)


def test_an_old_cordon_had_a_gantry_on_every_crossing():
    result = tollplan.load(SAVED / "674eb1c" / "given-cordon")
    assert result.crossings > 0
    assert result.gantries == result.toll_points + result.crossings


def test_an_old_study_s_empty_scheme_gains_nothing_from_rounding(tmp_path):
    terms = {"annual_factor": 1, "discount_rate": 0, "life": 1, "out": tmp_path}
    tollplan.appraise("example:hearn", schemes=[{"name": "none", "tolls": {6: 0}}], **terms)
    document = json.loads((tmp_path / "result.json").read_text())
    document["schemes"][0]["net_present_value"] = 1e-9
    (tmp_path / "result.json").write_text(json.dumps(document))
    older = tollplan.load(tmp_path)
    assert (older.schemes[0]["net_present_value"], older.recommended) == (0, None)
