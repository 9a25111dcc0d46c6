"""Learns from Numba when it really compiles, rather than loads from its cache."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock, get_ident

from numba.core import event

_COMPILE = "numba:compile"
_COMPILE_OR_LOAD = "numba:compiler_lock"


@contextmanager
def loading_timer() -> Iterator[Callable[[], float]]:
    """Gives a function for the seconds in which any thread was compiling or loading kernels."""
    timer = _Timer()
    with event.install_listener(_COMPILE_OR_LOAD, timer):
        yield lambda: timer.seconds


class _Timer(event.Listener):  # type: ignore[misc]
    """Periods load kernels on threads of their own, and those that wait together count once."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._began = 0.0
        self._loading: list[int] = []  # A thread is here once for each kernel that it has begun.
        self._lock = Lock()

    def on_start(self, _: object) -> None:
        with self._lock:
            if not self._loading:
                self._began = time.perf_counter()
            self._loading.append(get_ident())

    def on_end(self, _: object) -> None:
        with self._lock:
            if get_ident() in self._loading:  # Or else it began before the timer.
                self._loading.remove(get_ident())
                if not self._loading:
                    self.seconds += time.perf_counter() - self._began


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` just before the first compilation within the block, if there is one."""
    waiting = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if waiting:
                waiting.pop()()

        def on_end(self, _: object) -> None:
            """Numba requires this."""

    with event.install_listener(_COMPILE, Listener()):
        yield
