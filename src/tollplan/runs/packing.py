"""A task's answer as JSON, and back by way of its type. Nothing is pickled."""

from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from tollplan._json import Json


def pack(value: object) -> Json:
    """Dataclasses, tuples, flat arrays and JSON values. Arrays keep only what is not zero."""
    if is_dataclass(value):
        return {key.name: pack(getattr(value, key.name)) for key in fields(value)}
    if isinstance(value, np.ndarray):
        positions = np.flatnonzero(value)
        return {
            "array": [len(value), str(value.dtype), positions.tolist(), value[positions].tolist()]
        }
    return list(map(pack, value)) if isinstance(value, tuple) else value


def unpack(kind: Any, saved: Json) -> Any:
    """The value of this type that `pack` was given."""
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(**{name: unpack(hints[name], value) for name, value in saved.items()})
    if get_origin(kind) is tuple:
        return tuple(unpack(get_args(kind)[0], item) for item in saved)
    if isinstance(saved, dict) and "array" in saved:
        size, dtype, positions, values = saved["array"]
        array = np.zeros(size, dtype)
        array[positions] = values
        return array
    return saved
