import errno
import json
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import tollplan
from tollplan import InputError
from tollplan.runs import folder as folders


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def old(braess):
    return tollplan.evaluate(braess, {4: 10})


@pytest.fixture(scope="module")
def new(braess):
    return tollplan.evaluate(braess, {4: 20})


@pytest.mark.parametrize(
    "study",
    [
        lambda network: tollplan.assign(network),
        lambda network: tollplan.solve(network, max_tolls=0),
        lambda network: tollplan.solve(network, max_tolls=1, method="pbcd", two_way=True),
        lambda network: tollplan.sweep(network, max_tolls=[1, 2], method="h3"),
        lambda network: tollplan.compare(network, max_tolls=1, methods=["h1", "h4"]),
        lambda network: tollplan.evaluate(network, {1: 2}, demand_scale=[0.9, 1]),
    ],
)
@pytest.mark.slow
def test_every_kind_of_result_reloads_whole(town, same, tmp_path, study):
    result = study(town())
    same(tollplan.load(result.save(tmp_path / "out")), result, ignore=())


def test_odd_ids_keep_their_type_and_read_back(same, tmp_path):
    ids = [7, "007x", "=1+1", 2**60 + 1, "</script>é"]
    links = pd.DataFrame(
        {"link_id": pd.Series(ids, dtype=object), "from_node": "a", "to_node": 2**40}
        | {"free_flow_time": [1, 2, 3, 4, float("inf")], "capacity": 10}
    )
    demand = pd.DataFrame({"origin": ["a"], "destination": [2**40], "trips": [80]})
    network = tollplan.Network.from_frames(links, demand)
    result = tollplan.evaluate(network, dict.fromkeys(ids, 0.1), out=tmp_path)
    loaded = tollplan.load(tmp_path)
    same(loaded, result, ignore=())
    assert loaded.tolls["link_id"].tolist() == network.links.ids.tolist()
    same(tollplan.evaluate(network, tmp_path / "tolls.csv"), result)
    assert "\n=" not in (tmp_path / "links.csv").read_text(encoding="utf-8")


def test_a_tolls_csv_serves_as_scheme_links_and_candidates(town, tmp_path):
    network = town()
    result = tollplan.solve(network, max_tolls=1, two_way=True, out=tmp_path)
    file = tmp_path / "tolls.csv"
    assert tollplan.evaluate(network, file).total_travel_time == result.total_travel_time
    for again in (
        tollplan.solve(network, links=file),
        tollplan.solve(network, max_tolls=1, candidates=file),
    ):
        assert again.tolls["link_id"].tolist() == result.tolls["link_id"].tolist()
        assert len(again.setting.inputs) == 1


def test_result_json_does_not_grow_with_the_network(old, tmp_path):
    old.save(tmp_path / "small")
    tollplan.evaluate(tollplan.read("example:city"), {1: 1}, out=tmp_path / "large")
    small, large = ((tmp_path / name / "result.json").stat().st_size for name in ("small", "large"))
    assert large < 2 * small


def test_a_new_result_clears_the_old_ones_files_and_no_others(braess, new, tmp_path):
    (tmp_path / "tolls-mine.csv").write_text("mine")
    tollplan.sweep(braess, max_tolls=[0], out=tmp_path)
    assert (tmp_path / "tolls-0.csv").exists()
    new.save(tmp_path)
    assert [path.name for path in tmp_path.glob("tolls-*")] == ["tolls-mine.csv"]
    assert len(list(tmp_path.glob("tables-*"))) == 1


def test_the_users_own_links_csv_is_not_overwritten(tmp_path):
    source = tollplan.fetch("example:hearn", folder=tmp_path)
    before = (source / "links.csv").read_bytes()
    with pytest.raises(InputError, match="overwrite this input"):
        tollplan.assign(tollplan.read(source), out=source)
    assert (source / "links.csv").read_bytes() == before


@pytest.mark.parametrize("step", [0, 1, 4, 7])
def test_a_death_between_two_renames_leaves_the_old_result(
    old, new, same, tmp_path, monkeypatch, step
):
    old.save(tmp_path)
    steps, rename = iter(range(99)), Path.replace

    def dying(path, target):
        if next(steps) == step:
            raise SystemExit
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", dying)
    with pytest.raises(SystemExit):
        new.save(tmp_path)
    same(tollplan.load(tmp_path), old)


def test_a_disk_that_fills_up_changes_no_file(old, new, tmp_path, monkeypatch):
    before, writes = contents(old.save(tmp_path)), iter(range(99))

    def filling(descriptor):
        if next(writes) == 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", filling)
    with pytest.raises(InputError, match="No space left"):
        new.save(tmp_path)
    assert contents(tmp_path) == before


def test_an_unusable_folder_is_refused_before_the_work(braess, tmp_path, monkeypatch):
    def attempt(out, cause):
        with pytest.raises(InputError, match=cause):
            tollplan.solve(braess, max_tolls=1, out=out, progress=lambda *_: pytest.fail("began"))

    (tmp_path / "file").touch()
    attempt(tmp_path / "file", "needs a folder")
    attempt(tmp_path / "file" / "below", "cannot write")
    with folders.hold(tmp_path):
        attempt(tmp_path, "another run")
    usage = folders.shutil.disk_usage(tmp_path)._replace(free=100)
    monkeypatch.setattr(folders.shutil, "disk_usage", lambda path: usage)
    attempt(tmp_path, "MB free")


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("result.json", lambda data: data[:200], "damaged"),
        ("result.json", lambda data: b"[]", "did not write"),
        ("result.json", lambda data: data.replace(b'"revenue"', b'"x"'), "damaged"),
        ("result.json", lambda data: json.dumps({"format_version": 99}).encode(), "upgrade"),
        ("tables-*", lambda data: data[:-1], "checksum"),
    ],
)
def test_a_damaged_folder_is_refused(old, tmp_path, name, damage, cause):
    path = next(old.save(tmp_path).glob(name))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        tollplan.load(tmp_path)


def test_another_networks_links_csv_is_not_overwritten(braess, tmp_path):
    other = tollplan.fetch("example:hearn", folder=tmp_path)
    with pytest.raises(InputError, match="which no result wrote"):
        tollplan.solve(braess, max_tolls=1, out=other)
    assert len(tollplan.read(other).links) == 18


def test_a_first_save_that_was_cut_short_does_not_block_the_next(old, new, same, tmp_path):
    old.save(tmp_path)
    (tmp_path / "result.json").unlink()
    same(tollplan.load(new.save(tmp_path)), new)


def test_an_assignment_does_not_remove_a_saved_scheme(braess, tmp_path):
    tollplan.evaluate(braess, {4: 20}, out=tmp_path)
    with pytest.raises(InputError, match="would remove the toll scheme"):
        tollplan.assign(braess, tolls=tmp_path / "tolls.csv", out=tmp_path)
    assert (tmp_path / "tolls.csv").exists()


def test_saved_tolls_are_not_read_in_another_unit(town, tmp_path):
    in_time, in_money = town(), town(time_unit="minutes", value_of_time=18)
    for made, used, cause in ((in_money, in_time, "are money"), (in_time, in_money, "of time")):
        result = tollplan.evaluate(made, {1: 1}, out=tmp_path)
        for scheme in (result, tmp_path / "tolls.csv"):
            with pytest.raises(InputError, match=cause):
                tollplan.evaluate(used, scheme)


@pytest.mark.parametrize("name", ["cordons.csv", "cordons.geojson"])
def test_a_saved_cordons_price_is_not_read_in_another_unit(name, tmp_path):
    in_money = tollplan.read("example:city:200", value_of_time=18)
    links = tollplan.assign(in_money).links
    in_time = replace(in_money, classes=(replace(in_money.classes[0], value_of_time=None),))
    inside = links["to_node"][~links["connector"]].unique()[:4].tolist()
    for made, used, cause in ((in_money, in_time, "are money"), (in_time, in_money, "of time")):
        result = tollplan.evaluate(made, cordon=inside, price=2, out=tmp_path)
        assert tollplan.evaluate(made, cordon=tmp_path / name).cordons[0]["price"] == 2
        with pytest.raises(InputError, match=f"{name}: these prices .*{cause}"):
            tollplan.evaluate(used, cordon=tmp_path / name)
        with pytest.raises(InputError, match=cause):
            tollplan.evaluate(used, cordon=result)
        # Its boundary has no unit.
        assert tollplan.evaluate(used, cordon=tmp_path / name, price=3).cordons[0]["price"] == 3


def test_a_checkpoints_tolls_are_not_read_in_another_unit(town, tmp_path):
    in_time, in_money = town(), town(time_unit="minutes", value_of_time=18)
    for made, used, cause in ((in_money, in_time, "are money"), (in_time, in_money, "of time")):
        tollplan.solve(made, links=[1], out=tmp_path)
        tollplan.evaluate(made, tmp_path / "checkpoint" / "best-tolls.csv")
        with pytest.raises(InputError, match=cause):
            tollplan.evaluate(used, tmp_path / "checkpoint" / "best-tolls.csv")
