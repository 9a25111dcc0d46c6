"""Scores the schemes in the background: at once roughly, and then tightly."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Condition, Event, Thread

from tollplan._control import Control, Stopped
from tollplan._json import JsonObject
from tollplan.explorer.answers import Answer, Answering
from tollplan.explorer.model import Model
from tollplan.runs.process import available_cores, one_blas_thread
from tollplan.schemes.model import Scheme
from tollplan.study.appraising.opening_year import cause_of
from tollplan.study.base_case import BaseCase
from tollplan.study.memory_estimate import MemoryEstimate
from tollplan.study.run import counts_for

# Edits often come in a row, and a tight solve that has begun slows the next quick one.
_PAUSE_SECONDS = 0.4
_MOST_KEPT = 12  # Answers for schemes that an undo may bring back.


class Scoring:
    """One thread gives quick answers and another verified ones, so neither waits for the other.

    All its state is under the lock of `changed`, which is notified of each new answer.
    """

    def __init__(self, model: Model, changed: Condition, announce: Callable[[], None]) -> None:
        MemoryEstimate.of(model.network).require("evaluate")
        self._counts = counts_for(model.network, model.study.get("counts"))
        self._model = model
        self._changed = changed
        self._announce = announce
        self._control = Control(model.study.get("threads") or available_cores())
        self._wanted: Sequence[Scheme] = ()
        self._ready = Event()
        self._solved: tuple[BaseCase, Answering] | None = None
        self._threads = [Thread(target=work) for work in (self._verify_all, self._preview_all)]
        self.answers: dict[Scheme, Answer] = {}
        self.baseline: JsonObject | None = None
        self.failure = ""  # Why the untolled flows could not be solved.

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Call it without the lock."""
        with self._changed:
            self._control.interrupt.set()
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def want(self, schemes: Sequence[Scheme]) -> None:
        """Score these. Work on any but the first is given up while that one lacks its answer."""
        self._wanted = schemes
        unwanted = [scheme for scheme in self.answers if scheme not in schemes]
        for scheme in unwanted[:-_MOST_KEPT]:
            del self.answers[scheme]

    def base_case(self) -> BaseCase:
        """It waits until the untolled flows are solved."""
        self._ready.wait()
        if self._solved is None:
            raise Stopped
        return self._solved[0]

    def _verify_all(self) -> None:
        with one_blas_thread():
            try:
                self._solve_untolled()
            except Exception as error:
                with self._changed:
                    self.failure = cause_of(error)
                    self._announce()
            finally:
                self._ready.set()
            self._keep_scoring(self._next_to_verify, self._verify)

    def _preview_all(self) -> None:
        self._ready.wait()
        self._keep_scoring(self._next_to_preview, self._preview)

    def _solve_untolled(self) -> None:
        model = self._model
        base_case = BaseCase.within_run(model.network, self._control)
        if self._control.stopped():
            return
        untolled = model.untolled.totals(base_case.problem(model.untolled.rules), self._control)
        if self._counts is not None:
            untolled = self._counts.added_to(untolled)
        answering = Answering.of(model, untolled)
        baseline = answering.baseline()
        with self._changed:
            self._solved = (base_case, answering)
            self.baseline = baseline
            self._announce()

    def _keep_scoring(
        self,
        next_scheme: Callable[[], Scheme | None],
        score: Callable[[Scheme, Callable[[], None]], None],
    ) -> None:
        def give_up_if_overtaken() -> None:
            with self._changed:
                if self._control.interrupt.is_set() or next_scheme() != scheme:
                    raise Stopped

        while self._solved is not None:
            with self._changed:
                self._changed.wait_for(lambda: self._control.interrupt.is_set() or next_scheme())
                scheme = next_scheme()
            if scheme is None or self._control.interrupt.is_set():
                return
            try:
                score(scheme, give_up_if_overtaken)
            except Stopped:
                pass
            except Exception as error:  # The thread must live on, for the next scheme.
                failure = f"It could not be scored: {cause_of(error)}"
                self._record(scheme, Answer("failed", [], [failure]))

    def _next_to_preview(self) -> Scheme | None:
        if self._wanted and self._status(self._wanted[0]) in ("waiting", "settling"):
            return self._wanted[0]
        return None

    def _next_to_verify(self) -> Scheme | None:
        if self._next_to_preview() is not None:
            return None
        unverified = ("waiting", "settling", "quick")
        return next((one for one in self._wanted if self._status(one) in unverified), None)

    def _status(self, scheme: Scheme) -> str:
        return self.answers[scheme].status if scheme in self.answers else "waiting"

    def _preview(self, scheme: Scheme, check: Callable[[], None]) -> None:
        assert self._solved is not None
        base_case, answering = self._solved
        for preview in base_case.previews(self._model.place(scheme), check):
            answer = answering.quick(preview)
            self._record(scheme, replace(answer, status="settling"))
        self._record(scheme, answer)

    def _verify(self, scheme: Scheme, check: Callable[[], None]) -> None:
        assert self._solved is not None
        base_case, answering = self._solved
        self._control.interrupt.wait(_PAUSE_SECONDS)
        check()
        placed = self._model.place(scheme)
        result = placed.totals_with_warnings(base_case.problem(placed.rules), self._control, check)
        if self._counts is not None:
            result = self._counts.added_to(result)
        self._record(scheme, answering.verified(result))

    def _record(self, scheme: Scheme, answer: Answer) -> None:
        with self._changed:
            if self._status(scheme) != "verified":
                self.answers[scheme] = answer
                self._announce()
