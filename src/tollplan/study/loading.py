"""Reads a saved result."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from tollplan.errors import InputError
from tollplan.study.encoding import FORMAT_VERSION, decode, tables_name

RESULT = "result.json"


def load(folder: str | PathLike[str]) -> Any:
    """Read back the `Result`, `Sweep`, `Comparison`, `Scenarios` or `Assignment` in a folder."""
    path = result_file(folder)
    document = read_versioned(path)
    try:
        tables_path = path.with_name(document["tables_file"])
        tables = _read(tables_path)
        if tables_name(tables) != tables_path.name:
            raise InputError(f"{tables_path}: the file is damaged (its checksum is wrong)")
        return decode(document, tables)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: the file is damaged ({error!r})") from None


def result_file(folder: str | PathLike[str]) -> Path:
    """The `result.json` of a folder. The file itself may be named instead."""
    path = Path(folder) if Path(folder).name == RESULT else Path(folder, RESULT)
    if not path.is_file():
        raise InputError(f"{folder}: there is no saved result here ({RESULT} is missing)")
    return path


def read_versioned(path: Path) -> dict[str, Any]:
    """The object in one of our JSON files, provided that this version can understand it."""
    content = _read(path)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the file is damaged ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get("format_version"), int):
        raise InputError(f"{path}: tollplan did not write this file (it has no format_version)")
    if document["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: the file is in format {document['format_version']}, and this tollplan reads "
            f"up to format {FORMAT_VERSION}; upgrade tollplan"
        )
    return document


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
