import gzip
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import h5py
import pandas as pd
import pytest

import tollplan


@pytest.fixture(params=[".omx", ".csv"])
def suffix(request, monkeypatch):
    if request.param == ".csv":
        monkeypatch.setitem(sys.modules, "h5py", None)
    return request.param


@pytest.fixture(scope="module")
def old(hearn):
    return tollplan.evaluate(hearn, {6: 1.0}, skims=True)


def assert_skims_equal(loaded, saved):
    pd.testing.assert_frame_equal(loaded.skims, saved.skims, check_exact=True)


def test_skims_are_stored_once(suffix, tmp_path):
    result = tollplan.evaluate(tollplan.read("example:city:300"), {1: 1.0}, skims=True)
    with_, without = result.save(tmp_path / "a"), replace(result, skims=None).save(tmp_path / "b")
    sizes = [
        len(gzip.decompress(next(one.glob("tables-*")).read_bytes())) for one in (with_, without)
    ]
    assert sizes[0] - sizes[1] < 4 * len(result.skims)
    assert_skims_equal(tollplan.load(with_), result)


def test_any_labels_and_pairs_without_a_path_reload_exactly(suffix, tmp_path):
    zones = pd.Series(["=a,\n", 7, "007"], dtype=object)
    links = pd.DataFrame({"from_node": zones[:2], "to_node": zones[1:].to_numpy()})
    demand = links.set_axis(["origin", "destination"], axis=1).assign(trips=9.0)
    network = tollplan.Network.from_frames(
        links.assign(free_flow_time=1 / 3, capacity=7),
        demand,
        periods=[{"name": "p/m"}, {"name": "am", "scale": 0.5}],
        classes=[{"name": "van_", "share": 0.5, "toll_multiplier": 2}, {"name": "1", "share": 0.5}],
    )
    result = tollplan.evaluate(network, {1: 0.1}, skims=True, out=tmp_path)
    assert result.skims["cost"].isna().any()
    assert (tmp_path / f"skims{suffix}").is_file()
    assert_skims_equal(tollplan.load(tmp_path), result)


def test_each_result_of_a_series_has_its_file(hearn, suffix, tmp_path):
    levels = [0.5, 1, 2, 2.0000001]
    series = tollplan.evaluate(hearn, {6: 1.0}, demand_scale=levels, skims=True, out=tmp_path)
    stems = {path.stem for path in tmp_path.glob("skims*")}
    assert stems == {"skims", "skims-0.5", "skims-2", "skims--2"}
    for loaded, saved in zip(tollplan.load(tmp_path), series, strict=True):
        assert_skims_equal(loaded, saved)
    tollplan.evaluate(hearn, {6: 1.0}, out=tmp_path)
    assert not list(tmp_path.glob("skims*"))


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.sort_values("cost", ignore_index=True),
        lambda table: table[table["origin"] != table["destination"]],
    ],
)
def test_skims_that_a_caller_has_changed_reload_too(old, change, tmp_path):
    changed = replace(old, skims=change(old.skims))
    assert_skims_equal(tollplan.load(changed.save(tmp_path)), changed)


def test_a_death_at_any_rename_leaves_the_old_skims(hearn, old, tmp_path, monkeypatch):
    new, rename = tollplan.evaluate(hearn, {6: 5.0}, skims=True), Path.replace
    old.save(tmp_path)
    for fatal in count():  # Each try also starts from what the last one left.
        steps = count()

        def dying(path, target, steps=steps, fatal=fatal):
            if next(steps) == fatal:
                raise SystemExit
            return rename(path, target)

        monkeypatch.setattr(Path, "replace", dying)
        try:
            new.save(tmp_path)
            break
        except SystemExit:
            assert_skims_equal(tollplan.load(tmp_path), old)
    assert_skims_equal(tollplan.load(tmp_path), new)
    assert [path.name for path in tmp_path.glob("skims*")] == ["skims.omx"]


def _edit(path, monkeypatch):
    with h5py.File(path, "r+") as file:
        file["data/toll"][0, 1] = 99.0


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path, _: path.unlink(), "is missing"),
        (lambda path, _: path.write_bytes(path.read_bytes()[:900]), "damaged"),
        (lambda _, patch: patch.setitem(sys.modules, "h5py", None), "needs h5py"),
        (_edit, "have changed"),
    ],
)
def test_without_its_skims_the_rest_loads_and_says_why(old, damage, cause, tmp_path, monkeypatch):
    damage(old.save(tmp_path) / "skims.omx", monkeypatch)
    loaded = tollplan.load(tmp_path)
    assert (loaded.skims, loaded.revenue) == (None, old.revenue)
    (added,) = (message for message in loaded.messages if message not in old.messages)
    assert added["code"] == "skims_not_loaded"
    assert cause in added["text"]
