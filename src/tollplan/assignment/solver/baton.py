"""A spin lock that lets solvers on several threads take turns in Python without sleeping.

A thread that returns from a kernel while another holds the GIL sleeps, and is woken in vain by each
NumPy call that releases the GIL for a moment. On a small network that costs more than the wait. So
the kernel spins on a flag, the baton, until the other thread has entered a kernel in its turn.

The baton only gains speed. If a wait times out, or two end together, the GIL keeps order.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, int64

from tollplan._arrays import Ints
from tollplan._jit import kernel

# For single-threaded solvers. It holds 1 while one of them is thought to be running Python.
SHARED_BATON = np.zeros(1, dtype=np.int64)
# For multi-threaded solvers, whose threads would go idle while holding the baton.
NO_BATON = SHARED_BATON[:0]

# About half a millisecond. Beyond that a sleep is cheap, or the holder has finished its work.
_MAX_SPINS = 2_000_000


@kernel
def put_down(baton: Ints) -> None:
    """Say that this thread has left Python."""
    if len(baton):
        baton[0] = 0


@kernel
def take_up(baton: Ints) -> None:
    """Wait a while for other threads to leave Python, and say that this one goes back."""
    if len(baton):
        for _ in range(_MAX_SPINS):
            if not _read(baton):
                break
        baton[0] = 1


def _read(baton: Ints) -> int:
    return int(baton[0])


@extending.overload(_read, strict=False)  # type: ignore[untyped-decorator]
def _compiled_read(baton: Any) -> Callable[[Any], Any]:
    return lambda baton: _atomic_load(baton.ctypes.data)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _atomic_load(_: object, address: Any) -> tuple[object, object]:
    """Unlike an ordinary load, the optimiser may not take this one out of its loop."""

    def generate(context: object, builder: Any, _: object, arguments: Any) -> object:
        pointer = builder.inttoptr(arguments[0], ir.IntType(64).as_pointer())
        return builder.load_atomic(pointer, "acquire", 8)

    return int64(address), generate
