"""The decorators that compile a function with Numba, and keep the compiled code for later runs."""

from collections.abc import Callable
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba

from tollplan._jit.dependencies import dependency_checksum

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, so that it needs no reference counting.

    Counting is atomic, and costs more than the arithmetic when threads share arrays. The function
    is merged into any kernel that calls it, since a tuple of arrays becomes dozens of arguments.
    """
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True)


def _compile(function: Function, **choices: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **choices}
    # Numba's cache watches only the function's own file, but names its files after the function.
    function.__qualname__ += f"_{dependency_checksum(function):08x}"
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder can be written to, so every run compiles.
        return cast(Function, numba.njit(**options)(function))
    _survive_a_broken_cache(dispatcher)
    return cast(Function, dispatcher)


def _survive_a_broken_cache(dispatcher: Any) -> None:
    compile_cached = dispatcher.compile

    def compile_despite_cache(signature: object) -> object:
        try:
            return compile_cached(signature)
        except (EOFError, UnpicklingError):  # A damaged file. `recompile` empties the index.
            dispatcher.recompile()
        except OSError:  # A full disk. The code was compiled, and only not saved.
            pass
        return compile_cached(signature)

    dispatcher.compile = compile_despite_cache
