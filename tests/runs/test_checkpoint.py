import errno
import math
from pathlib import Path

import pytest

import tollplan
from tollplan import InputError
from tollplan.runs.workers import Workers
from tollplan.study.searching import tracking

STUDY = {"max_tolls": 2, "method": "h3", "threads": 1}


@pytest.fixture
def tasks_run(monkeypatch):
    """The search tasks that are really run."""
    tasks, run = [], Workers.map

    def counting(self, work, shared, items, control):
        tasks.extend(item[0] for item in items if work is tracking._run_task)
        return run(self, work, shared, items, control)

    monkeypatch.setattr(Workers, "map", counting)
    return tasks


def test_resuming_does_only_what_the_journal_lacks(hearn, same, tmp_path, tasks_run):
    unbroken = tollplan.solve(hearn, out=tmp_path, resume=True, **STUDY)
    journal = tmp_path / "checkpoint" / "tasks.jsonl"
    assert len(tasks_run) > 1
    journal.write_bytes(journal.read_bytes()[:-20])  # As a kill in mid-write leaves it.
    for missing in (1, 0):
        tasks_run.clear()
        same(tollplan.solve(hearn, out=tmp_path, resume=True, **STUDY | {"threads": 2}), unbroken)
        assert len(tasks_run) == missing


def test_auto_resumes_to_the_same_sweep(braess, same, tmp_path):
    unbroken = tollplan.sweep(braess, max_tolls=[1, 2], out=tmp_path)
    journal = tmp_path / "checkpoint" / "tasks.jsonl"
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 2])
    same(tollplan.sweep(braess, max_tolls=[1, 2], out=tmp_path, resume=True), unbroken)


def test_tasks_cut_short_are_not_journalled(hearn, same, tmp_path):
    tollplan.solve(hearn, out=tmp_path, time_limit=1e-9, **STUDY)
    same(tollplan.solve(hearn, out=tmp_path, resume=True, **STUDY), tollplan.solve(hearn, **STUDY))


def test_without_resume_the_search_starts_afresh(hearn, tmp_path, tasks_run):
    tollplan.solve(hearn, out=tmp_path, **STUDY)
    first = len(tasks_run)
    tollplan.solve(hearn, out=tmp_path, **STUDY)
    assert len(tasks_run) == 2 * first > 0


def test_the_best_scheme_is_kept_as_a_toll_file(hearn, tmp_path):
    result = tollplan.solve(hearn, out=tmp_path, **STUDY)
    kept = tollplan.evaluate(hearn, tmp_path / "checkpoint" / "best-tolls.csv")
    assert kept.relative_excess_delay == pytest.approx(result.relative_excess_delay, abs=1e-4)


def test_another_study_is_refused_with_what_differs(tmp_path):
    source, out = tollplan.fetch("example:braess", folder=tmp_path / "in"), tmp_path / "out"
    tollplan.solve(tollplan.read(source), out=out, **STUDY)
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    demand = source / "demand.csv"
    demand.write_text(demand.read_text().replace("4000", "4100"))
    with pytest.raises(InputError) as refusal:
        tollplan.solve(tollplan.read(source), out=out, resume=True, seed=5, candidates=[4], **STUDY)
    assert refusal.value.problems[1:-1] == (
        "seed was 0, and is now 5",
        "the demand changed",
        "the toll points changed",
        "the file demand.csv changed",
    )
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before


def hold_open(monkeypatch, name, times):
    """Refuses to replace or remove a file, as Windows does while a spreadsheet has it open."""
    refused = []

    def guarded(change):
        def call(*paths, **options):
            if Path(paths[-1]).name == name and len(refused) < times:
                refused.append(change)
                raise PermissionError(errno.EACCES, "Permission denied", str(paths[-1]))
            return change(*paths, **options)

        return call

    for change in ("replace", "unlink"):
        monkeypatch.setattr(Path, change, guarded(getattr(Path, change)))
    return refused


def test_a_refused_toll_file_is_written_later(hearn, same, tmp_path, monkeypatch):
    refused = hold_open(monkeypatch, "best-tolls.csv", 2)
    result = tollplan.solve(hearn, out=tmp_path, **STUDY)
    assert len(refused) == 2
    same(result, tollplan.solve(hearn, **STUDY))
    kept = tollplan.evaluate(hearn, tmp_path / "checkpoint" / "best-tolls.csv")
    assert kept.relative_excess_delay == pytest.approx(result.relative_excess_delay, abs=1e-4)


def test_a_toll_file_that_stays_open_costs_only_a_warning(hearn, same, tmp_path, monkeypatch):
    unhindered = tollplan.solve(hearn, out=tmp_path, **STUDY)
    hold_open(monkeypatch, "best-tolls.csv", math.inf)
    result = tollplan.solve(hearn, out=tmp_path, **STUDY)
    same(result, unhindered, ignore=("seconds", "setting", "_messages"))
    assert result.messages[-len(result.setting.notices) - 1]["code"] == "files_not_replaced"
    assert "Could not replace checkpoint/best-tolls.csv" in tollplan.load(tmp_path).warnings[-1]
    assert not list(tmp_path.rglob("*-part"))
    resumed = tollplan.solve(hearn, out=tmp_path, resume=True, time_limit=1e-9, **STUDY)
    assert resumed.relative_excess_delay == pytest.approx(result.relative_excess_delay, abs=1e-4)
