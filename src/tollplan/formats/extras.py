"""Optional libraries."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tollplan.errors import InputError
from tollplan.formats.log import shorten


def import_extra(module: str, extra: str, subject: str) -> Any:
    """Import a library, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'{subject} needs {module}. Install it with: pip install "tollplan[{extra}]"'
        ) from error


@contextmanager
def damage_errors(name: str, kind: str) -> Iterator[None]:
    """Report a binary file that a library cannot parse: they raise errors of any type for it."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: not a readable {kind}. Is it damaged or cut off? ({shorten(error)})"
        ) from error
