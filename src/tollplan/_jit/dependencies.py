"""A checksum of all that Numba builds into a kernel, so that a change to it is compiled."""

import zlib
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np


def dependency_checksum(function: Callable[..., Any]) -> int:
    """Covers the function's file, and the constants, kernels and named tuples that it imports."""
    package = function.__module__.partition(".")[0]
    values = []
    for name, value in function.__globals__.items():
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
            value = tuple(item for key, item in vars(value).items() if not key.startswith("__"))
        if not name.startswith("__") and (content := _content(value)) is not None:
            values.append((name, content))
    return zlib.crc32(Path(function.__code__.co_filename).read_bytes() + repr(values).encode())


def _content(value: Any) -> object:
    """What a kernel can see of a global, in a form that prints the same in every process."""
    if isinstance(value, Enum):
        return _content(value.value)
    if isinstance(value, int | float | complex | str | bytes | np.dtype):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype, value.shape, zlib.crc32(value.tobytes())
    if isinstance(value, tuple | type(Enum)):
        return [content for content in map(_content, value) if content is not None]
    if isinstance(value, type):
        return value.__name__, getattr(value, "_fields", ())
    # A kernel's name ends in its own checksum, which carries a change up to all its callers.
    return value.py_func.__qualname__ if hasattr(value, "py_func") else None
