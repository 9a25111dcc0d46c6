"""Reads a study's options from a TOML file. Flags override them."""

import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path

from tollplan.cli.flags import ALL_FLAGS, SOURCE, Flag
from tollplan.errors import InputError, refuse
from tollplan.options.declaring import options_of, unknown_option
from tollplan.study.options import AimOptions

_LARGEST_FILE = 10_000_000


def gather(
    flags: Collection[Flag], typed: Mapping[str, object], config: str | None
) -> dict[str, object]:
    """The values of a command's flags. The file may also hold those of other commands."""
    given = {
        flag.name: flag.parse(typed[flag.name], "SOURCE" if flag is SOURCE else flag.spelling)
        for flag in flags
        if typed.get(flag.name) not in (None, [], ())
    }
    if config is None:
        return given
    path = Path(config)
    aims = options_of(AimOptions)
    filed = _read(path)
    if any(given.get(aim, False) is not False for aim in aims):
        # A command has one aim, so one that is typed replaces the file's, whichever that is.
        filed = {name: value for name, value in filed.items() if name not in aims}
    for flag in flags:
        override = given.get(flag.name)
        if flag.name in filed and (override is None or isinstance(override, dict)):
            value = flag.parse(filed[flag.name], f"{path}: {flag.name}")
            if isinstance(value, dict) and override is not None:
                value |= override
            is_example = flag is SOURCE and str(value).startswith("example:")
            given[flag.name] = value if is_example else flag.option.kind.beside(path.parent, value)
    return given


def _read(path: Path) -> dict[str, object]:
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
    filed: dict[str, object] = {}
    keywords = {flag.spelling: name for name, flag in ALL_FLAGS.items()}
    for key, value in document.items():
        name = keywords.get(f"--{key}", key.replace("-", "_"))
        if name in filed:
            raise InputError(f"{path}: {name} is given twice, in two spellings")
        filed[name] = value
    known = [SOURCE.name, *ALL_FLAGS]
    refuse(f"{path}: {unknown_option(name, known)}" for name in filed if name not in known)
    return filed
