"""The JSON files that a run leaves behind, and the version of their format."""

import json
from pathlib import Path

from tollplan._json import JsonObject
from tollplan.errors import InputError

FORMAT_VERSION = 4


def read_versioned(path: Path) -> JsonObject:
    """The object in one of our JSON files, provided that this version can understand it."""
    content = read_saved(path)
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


def read_saved(path: Path) -> bytes:
    """A file's content."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
