"""Lets solvers on several threads take turns in Python without going to sleep.

A thread that returns from a kernel while another holds the GIL sleeps, and is woken in vain by each
NumPy call that lets go of it for a moment. On a small network that costs more than the wait itself.
So the kernel waits, awake, until the other thread has entered a kernel in its turn.

A baton is only advice. The GIL keeps order whenever a wait ends early or two end together.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import extending

from tollplan._arrays import Ints
from tollplan._jit import inlined

# For solvers that each keep to one thread. It holds 1 while one of them is thought to be in Python.
SHARED_BATON = np.zeros(1, dtype=np.int64)
# For the others, whose helpers would go idle with it in hand.
NO_BATON = SHARED_BATON[:0]

# About half a millisecond of looks. Beyond that a sleep is cheap, or the holder has left for good.
_PATIENCE = 2_000_000


@inlined
def put_down(baton: Ints) -> None:
    """Say that this thread has left Python."""
    if len(baton):
        baton[0] = 0


@inlined
def take_up(baton: Ints) -> None:
    """Wait a while for other threads to leave Python, and say that this one goes back."""
    if len(baton):
        for _ in range(_PATIENCE):
            if not _look(baton):
                break
        baton[0] = 1


def _look(baton: Ints) -> int:
    return int(baton[0])


@extending.overload(_look, strict=False)  # type: ignore[untyped-decorator]
def _compiled_look(baton: Any) -> Callable[[Any], Any]:
    return lambda baton: _load(baton)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _load(_: object, array: Any) -> tuple[object, object]:
    """An atomic load, which the optimiser may not take out of its loop."""

    def write_code(context: Any, builder: Any, _: object, arguments: Any) -> object:
        first = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load_atomic(first, "acquire", 8)

    return array.dtype(array), write_code
