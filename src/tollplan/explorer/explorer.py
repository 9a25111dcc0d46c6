"""One open explorer: its schemes, their answers and any job. Any thread may call its methods."""

import time
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import count
from pathlib import Path
from threading import Condition, Thread

from tollplan._control import Stopped
from tollplan._json import JsonObject
from tollplan.errors import InputError
from tollplan.explorer import jobs
from tollplan.explorer.edits import Edit
from tollplan.explorer.jobs import REPORT_FOLDER, Aim, Job
from tollplan.explorer.model import Model
from tollplan.explorer.scoring import Scoring
from tollplan.explorer.shelf import STUDY_FOLDER, Draft, Shelf
from tollplan.explorer.sites import site_data
from tollplan.message import Message
from tollplan.results.storage.exports import REPORT
from tollplan.runs.folder import Folder
from tollplan.schemes.model import Scheme
from tollplan.schemes.scheme_file import read_scheme
from tollplan.study.appraising.opening_year import cause_of

_PROGRESS_SECONDS = 0.25


class Explorer:
    """Its `revision` rises with every change that a page may want to show."""

    def __init__(self, model: Model, folder: Folder) -> None:
        self.model = model
        self.notices: list[Message] = []
        self.revision = 0
        self._changed = Condition()
        self._is_closed = False
        self._shelf = Shelf(folder)
        self._scoring = Scoring(model, self._changed, self._announce)
        self._sites = lru_cache(maxsize=32)(partial(site_data, model=model))
        self._job: Job | None = None
        self._job_thread: Thread | None = None
        self._searched: Draft | None = None
        self._job_ending = ""
        self._next_progress = 0.0
        # What each report that was written shows, so that none is offered once it is outdated.
        self._reported: dict[Path, object] = {}
        self._open_schemes()

    def start(self) -> None:
        """Begin to solve the untolled flows."""
        self._scoring.start()

    def close(self) -> None:
        """Stop all work. A search keeps its best."""
        with self._changed:
            self._is_closed = True
            self.stop_job()
            self._announce()
        self._scoring.close()
        if self._job_thread is not None:
            self._job_thread.join()

    def state(
        self, name: str, after: int, traffic_held: str, has_baseline: bool, patience: float
    ) -> JsonObject:
        """All that a page shows of this scheme, once the revision is past `after`.

        The two large parts are left out if the page holds them already.
        """
        with self._changed:
            self._changed.wait_for(lambda: self.revision != after or self._is_closed, patience)
            drafts = self._shelf.drafts
            scoring = self._scoring
            draft = drafts.get(name) or next(iter(drafts.values()))
            answer = scoring.answers.get(draft.scheme)
            traffic_key = answer.key if answer else ""
            best = self._job.best if self._job and draft is self._searched else None
            return {
                "revision": self.revision,
                "schemes": [self._summary(other) for other in drafts.values()],
                "name": draft.name,
                "version": _version(draft),
                "sites": self._sites(draft.scheme),
                "bestSites": best and self._sites(best),
                "rates": [rate.toll_multiplier for rate in draft.scheme.classes],
                "canUndo": bool(draft.earlier),
                "canRedo": bool(draft.later),
                "warnings": answer.warnings if answer else [],
                "trafficKey": traffic_key,
                "traffic": answer.traffic if answer and traffic_key != traffic_held else None,
                "baseline": None if has_baseline else scoring.baseline,
                "failure": scoring.failure,
                "job": self._job
                and {key: getattr(self._job, key) for key in ("title", "stage", "fraction")},
                "jobEnding": self._job_ending,
                "hasStudy": self.report_file(None) is not None,
            }

    def edit(self, name: str, version: str, edit: Edit) -> None:
        """`version` is that of the scheme which the page showed. A refusal changes nothing."""
        with self._changed:
            draft = self._shelf.draft(name)
            if version != _version(draft):
                raise InputError("The scheme had changed meanwhile. Please make that edit again.")
            try:
                edited = edit.apply(draft.scheme, self.model)
            except IndexError:
                raise InputError("The scheme has no such road, site or class.") from None
            self._shelf.change(draft, self.model.accept(edited))
            self._was_edited(draft)

    def undo(self, name: str) -> None:
        with self._changed:
            self._shelf.undo(self._shelf.draft(name))
            self._was_edited(self._shelf.draft(name))

    def redo(self, name: str) -> None:
        with self._changed:
            self._shelf.redo(self._shelf.draft(name))
            self._was_edited(self._shelf.draft(name))

    def add(self, name: str, copy_of: str | None) -> None:
        with self._changed:
            scheme = self._blank() if copy_of is None else self._shelf.draft(copy_of).scheme
            self._shelf.add(name, scheme)
            self.show(name)

    def rename(self, name: str, new_name: str) -> None:
        with self._changed:
            self._refuse_during_job()
            self._shelf.rename(self._shelf.draft(name), new_name)
            self.show(new_name)

    def delete(self, name: str) -> None:
        with self._changed:
            self._refuse_during_job()
            self._shelf.delete(self._shelf.draft(name))
            self._keep_one_scheme()

    def show(self, name: str) -> None:
        """Score this scheme before the others."""
        with self._changed:
            drafts = [self._shelf.draft(name), *self._shelf.drafts.values()]
            self._scoring.want(list(dict.fromkeys(draft.scheme for draft in drafts)))
            self._announce()

    def search(self, name: str, aim: Aim, more_points: int) -> None:
        """Look for a better scheme in the background. It becomes one more edit."""
        with self._changed:
            self._refuse_during_job()
            draft = self._shelf.draft(name)
            start = draft.scheme
            plan = jobs.search_plan(self.model, start, aim, more_points)

            def work(job: Job) -> str:
                keep_best = partial(setattr, job, "best")
                base_case = self._scoring.base_case()
                best = jobs.search(plan, base_case, job, self._tell_progress, keep_best)
                best = self.model.accept(jobs.with_names_of(start, best))
                with self._changed:
                    if self._searched is None:
                        return "The search was given up, since the scheme was edited."
                    self._shelf.change(draft, best)
                    self.show(draft.name)
                if best == start:
                    return f"The search found nothing better than “{draft.name}”."
                return f"“{draft.name}” is now the best that the search found. Undo goes back."

            self._begin(f"Searching from “{name}”", work)
            self._searched = draft

    def write_report(self, name: str | None) -> None:
        """Write one scheme's report in the background, or without a name the study of them all."""
        with self._changed:
            self._refuse_during_job()
            out, subject = self._report_of(name)
            if not subject:
                raise InputError("No scheme charges anything yet.")

            def work(job: Job) -> str:
                if name is None:
                    jobs.write_study(self.model, subject, out, job, self._tell_progress)
                else:
                    base_case = self._scoring.base_case()
                    jobs.write_report(self.model, subject[name], base_case, out, job)
                self._reported[out] = subject
                return f"The report is in {out}."

            self._begin("Writing the study" if name is None else f"Reporting on “{name}”", work)

    def report_file(self, name: str | None) -> Path | None:
        """The page that `write_report` wrote, unless there has been an edit since."""
        with self._changed:
            out, subject = self._report_of(name)
            return out / REPORT if self._reported.get(out) == subject else None

    def stop_job(self) -> None:
        with self._changed:
            if self._job is not None:
                self._job.interrupt.set()

    def _open_schemes(self) -> None:
        """A saved scheme that does not fit this network is refused, so none is ever overwritten."""
        for name, path in self._shelf.saved_files():
            try:
                scheme = self.model.accept(read_scheme(path))
            except InputError as error:
                cause = cause_of(error).removeprefix(f"{path}: ").removeprefix("tolls: ")
                raise InputError(f"{path}: {cause}. Move it, or choose another `out`") from None
            self._shelf.drafts[name] = Draft(name, path.parent, scheme)
        if not self._shelf.drafts:
            for name, listed in list(self.model.listed_schemes()):
                if isinstance(listed, Message):
                    self.notices.append(listed)
                else:
                    self._shelf.add(name, listed)
        self._keep_one_scheme()

    def _keep_one_scheme(self) -> None:
        if not self._shelf.drafts:
            names = (f"Scheme {number}" for number in count(1))
            name = next(name for name in names if not (self._shelf.folder.path / name).exists())
            self._shelf.add(name, self._blank())
        self.show(next(iter(self._shelf.drafts)))

    def _blank(self) -> Scheme:
        return self.model.whole(self.model.untolled)

    def _was_edited(self, draft: Draft) -> None:
        if draft is self._searched:
            self._searched = None
            self.stop_job()
        self._job_ending = ""
        self.show(draft.name)

    def _summary(self, draft: Draft) -> JsonObject:
        answer = self._scoring.answers.get(draft.scheme)
        return {
            "name": draft.name,
            "status": answer.status if answer else "waiting",
            "figures": answer.figures if answer else [],
            "hasReport": self.report_file(draft.name) is not None,
        }

    def _report_of(self, name: str | None) -> tuple[Path, dict[str, Scheme]]:
        if name is not None:
            draft = self._shelf.draft(name)
            return draft.folder / REPORT_FOLDER, {name: draft.scheme}
        drafts = self._shelf.drafts.values()
        schemes = {draft.name: draft.scheme for draft in drafts if draft.scheme.charges}
        return self._shelf.folder.path / STUDY_FOLDER, schemes

    def _refuse_during_job(self) -> None:
        if self._job is not None:
            raise InputError(f"{self._job.title} must end first. Wait for it, or stop it.")

    def _begin(self, title: str, work: Callable[[Job], str]) -> None:
        job = Job(title)

        def run() -> None:
            try:
                ending = work(job)
            except Stopped:
                ending = "Stopped."
            except Exception as error:  # The page is told, and the explorer goes on.
                ending = f"{title} failed: {cause_of(error)}"
            with self._changed:
                self._job = None
                self._searched = None
                self._job_ending = ending
                self._announce()

        self._job = job
        self._job_ending = ""
        self._job_thread = Thread(target=run)
        self._job_thread.start()
        self._announce()

    def _tell_progress(self, stage: str, fraction: float | None, excess: float | None) -> None:
        with self._changed:
            job = self._job
            now = time.monotonic()
            if job is not None and (stage != job.stage or now >= self._next_progress):
                job.stage = stage
                job.fraction = fraction
                self._next_progress = now + _PROGRESS_SECONDS
                self._announce()

    def _announce(self) -> None:
        self.revision += 1
        self._changed.notify_all()


def _version(draft: Draft) -> str:
    return str(hash(draft.scheme))
