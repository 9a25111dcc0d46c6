from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from numba.core import event

from tollplan.runs import compiling

LOCK = "numba:compiler_lock"


def test_loading_on_other_threads_counts_and_overlaps_count_once(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(compiling, "time", clock)

    def at(now, thread, happens):
        clock.now = now
        thread.submit(happens, LOCK).result()

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        at(0, one, event.start_event)
        with compiling.loading_timer() as loading:
            at(1, one, event.end_event)
            assert loading() == 0
            at(2, one, event.start_event)
            at(3, other, event.start_event)
            at(5, one, event.end_event)
            at(6, other, event.end_event)
            at(10, one, event.start_event)
            at(11, one, event.end_event)
    assert loading() == 5
