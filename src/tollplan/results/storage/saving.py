"""Writes a result's folder: the result itself, and tables, maps and a report for people."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from tollplan.errors import InputError
from tollplan.formats.writing.skim_files import write_skims
from tollplan.results.outcome import Outcome, Setting
from tollplan.results.storage.encoding import encode, tables_name
from tollplan.results.storage.exports import exports
from tollplan.results.storage.reloading import RESULT
from tollplan.results.storage.skim_storage import aside_name, skim_files
from tollplan.runs.folder import Content, Folder, FolderError, hold
from tollplan.runs.versioned import read_versioned

_TABLES = re.compile(r"tables-[0-9a-f]{16}\.json\.gz")
_SKIMS_ASIDE = re.compile(r"skims.*\.[0-9a-f]{16}\.old")
_PLAIN_NAME = re.compile(r"[\w+-][\w.+-]*\.(csv|geojson|html|omx)|scheme[\w.+-]*\.json")
# A result's files whose names people also give to their own.
_COMMON_NAMES = ("links.csv", "tolls.csv", "links.geojson", "scheme.json")
_DEMAND = "demand.csv"
# Below what any result takes, so that nothing is refused that would have fitted.
_LEAST_BYTES_PER_LINK = 60
_LEAST_BYTES = 4000


def save(outcome: Outcome, path: Path) -> Path:
    """Take a folder, and write the result to it."""
    with hold(path) as folder:
        write_outcome(outcome, folder)
    return path


def check_folder(folder: Folder, setting: Setting, links: int) -> None:
    """Refuse, before the work, a folder that the result could not be saved to."""
    folder.require_space(_LEAST_BYTES + _LEAST_BYTES_PER_LINK * links)
    protect_files(folder, setting, _COMMON_NAMES)
    command = setting.options.get("command")
    saved = set(_own_files(folder))
    if command in ("assign", "calibrate") and "tolls.csv" in saved:
        raise FolderError(
            f"{folder.path}: {command} would remove the toll scheme saved here; choose "
            "another `out`"
        )
    if command != "calibrate" and _DEMAND in saved:
        raise FolderError(
            f"{folder.path}: {command} would remove the calibrated trips saved here; choose "
            "another `out`"
        )


def write_outcome(outcome: Outcome, folder: Folder) -> None:
    """Replace the folder's result. `result.json` goes last: until then, the old one loads whole."""
    skims = skim_files(outcome)
    document, tables = encode(outcome, skims)
    files: dict[str, Content] = {
        name: text.encode(errors="replace") for name, text in exports(outcome)
    }
    files |= {name: partial(write_skims, table) for name, table in skims.items()}
    protect_files(folder, outcome.setting, files)
    name = tables_name(tables)
    document |= {"tables_file": name, "files": list(files)}
    text = json.dumps(document, indent=1, allow_nan=False) + "\n"
    stale = set(_own_files(folder)) - set(files)
    folder.write({name: tables, **files, RESULT: text.encode()}, stale, _own_skims(folder))
    for path in folder.path.iterdir():
        is_old = _TABLES.fullmatch(path.name) and path.name != name
        if is_old or _SKIMS_ASIDE.fullmatch(path.name):
            with suppress(OSError):
                path.unlink()


def _own_files(folder: Folder) -> Iterator[str]:
    """The files of the result that is in the folder now."""
    with suppress(InputError, KeyError, TypeError):
        yield from filter(_PLAIN_NAME.fullmatch, read_versioned(folder.path / RESULT)["files"])


def _own_skims(folder: Folder) -> list[tuple[str, str]]:
    """The files of skims that the folder's result needs, and where it finds them if set aside."""
    with suppress(InputError, KeyError, TypeError, AttributeError):
        return [
            (name, aside_name(name, saved["checksums"]))
            for name, saved in read_versioned(folder.path / RESULT)["skim_files"].items()
            if _PLAIN_NAME.fullmatch(name)
        ]
    return []


def _save_was_cut_short(folder: Folder) -> bool:
    """The tables go in first, so after a kill there are some that `result.json` does not name."""
    tables = {path.name for path in folder.path.iterdir() if _TABLES.fullmatch(path.name)}
    with suppress(InputError, KeyError, TypeError):
        tables.discard(read_versioned(folder.path / RESULT)["tables_file"])
    return bool(tables)


def protect_files(folder: Folder, setting: Setting, names: Iterable[str]) -> None:
    """`out` next to the network must not cost the user their own links.csv."""
    with folder.writing():
        saved_files = set(_own_files(folder))
        # Calibrated trips may well be the input of the next run in the same folder.
        for name in sorted(set(names) - saved_files | {_DEMAND} & saved_files):
            path = folder.path / name
            checksum = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
            if checksum in setting.inputs.values():
                raise FolderError(
                    f"{path}: the result would overwrite this input; choose another `out`"
                )
            is_common = name in (*_COMMON_NAMES, _DEMAND) and name not in saved_files
            if checksum and is_common and not _save_was_cut_short(folder):
                raise FolderError(
                    f"{path}: the result would overwrite this file, which no result wrote; "
                    "choose another `out`"
                )
