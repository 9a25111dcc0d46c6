"""A study's options in one TOML file, under the flags that override them."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tollplan.cli.flags import AIMS, CONFIGURABLE, Flag
from tollplan.errors import InputError
from tollplan.study.options import refuse, unknown_option

SOURCE = Flag("source", "path", "A folder, a network file, or example:hearn, braess or city.")
_LARGEST_FILE = 10_000_000


def gather(flags: Sequence[Flag], typed: Mapping[str, Any], config: str | None) -> dict[str, Any]:
    """The values of a command's flags. The file may also hold those of other commands."""
    given = {
        one.name: one.parse(typed[one.name], "SOURCE" if one is SOURCE else one.spelling)
        for one in flags
        if typed.get(one.name) not in (None, [], ())
    }
    if config is None:
        return given
    path = Path(config)
    filed = _read(path)
    if any(given.get(aim.name, False) is not False for aim in AIMS):
        # A command has one aim, so one that is typed replaces the file's, whichever that is.
        filed = {name: one for name, one in filed.items() if name not in {aim.name for aim in AIMS}}
    for one in flags:
        if one.name in filed and one.name not in given:
            value = one.parse(filed[one.name], f"{path}: {one.name}")
            given[one.name] = _beside(path.parent, one, value)
        elif one.name in filed and one.kind == "pairs":
            given[one.name] = one.parse(filed[one.name], f"{path}: {one.name}") | given[one.name]
    return given


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise InputError("it is too large to be a config file")
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # As PowerShell saves it.
        document = tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read the config file: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not TOML in UTF-8: {error}") from None
    filed: dict[str, Any] = {}
    for key, value in document.items():
        name = "classes" if key == "class" else key.replace("-", "_")
        if name in filed:
            raise InputError(f"{path}: {name} is given twice, in two spellings")
        filed[name] = value
    known = [SOURCE.name, *CONFIGURABLE]
    refuse(f"{path}: {unknown_option(name, known)}" for name in filed if name not in known)
    return filed


def _beside(folder: Path, flag: Flag, value: Any) -> Any:
    """Paths in the file are relative to the file."""
    if flag.kind == "classes":
        return [
            group
            | {key: _locate(folder, group[key]) for key in ("demand", "barred") if key in group}
            for group in value
        ]
    if flag.name in ("demand", "nodes"):
        return _locate(folder, value)
    if flag.kind == "path" and not (flag is SOURCE and value.startswith("example:")):
        return str(folder / Path(value).expanduser())
    return value


def _locate(folder: Path, name: Any) -> Any:
    """A name that is not beside the file is left for the reader to find beside the network."""
    if isinstance(name, str) and (path := folder / Path(name).expanduser()).exists():
        return str(path)
    return name
