"""Writes and reads `scheme.json`."""

from collections import Counter
from os import PathLike
from pathlib import Path

import msgspec

from tollplan.errors import InputError, first_few
from tollplan.runs.versioned import read_saved
from tollplan.schemes.model import Scheme

SCHEME_FILE = "scheme.json"
_NEWEST_FORMAT = 1


class _Heading(msgspec.Struct):
    format_version: int = _NEWEST_FORMAT
    kind: str = "toll scheme"


def scheme_text(scheme: Scheme) -> str:
    """The content of the file."""
    return msgspec.json.format(msgspec.json.encode(scheme), indent=1).decode() + "\n"


def is_scheme_file(source: object) -> bool:
    """Whether a source is a file of JSON other than GeoJSON, whatever it has been renamed to."""
    if not isinstance(source, str | PathLike) or Path(source).suffix.lower() != ".json":
        return False
    content = read_saved(Path(source))
    return b'"toll scheme"' in content or b'"type"' not in content


def read_scheme(path: Path) -> Scheme:
    """The scheme in a file, which may have been edited by hand."""
    try:
        text = read_saved(path).decode("utf-8-sig")
        heading = msgspec.json.decode(text, type=_Heading)
        if heading.kind != _Heading().kind:
            raise InputError(f"{path}: this is no scheme; a result's folder has a {SCHEME_FILE}")
        if heading.format_version > _NEWEST_FORMAT:
            raise InputError(
                f"{path}: the file is in format {heading.format_version}, and this tollplan reads "
                f"schemes up to format {_NEWEST_FORMAT}; upgrade tollplan"
            )
        scheme = msgspec.json.decode(text, type=Scheme)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        cause = str(error).replace("`", "")
        raise InputError(f"{path}: the scheme cannot be read: {cause}") from None
    check_scheme(scheme, str(path))
    return scheme


def check_scheme(scheme: Scheme, name: str) -> None:
    """Refuse a scheme whose parts contradict each other."""
    names = {
        "periods": scheme.periods,
        "classes": [rate.name for rate in scheme.classes],
        "cordons": [cordon.name for cordon in scheme.cordons],
        "toll points": [point.name for point in scheme.toll_points if len(point.links) > 1],
    }
    for kind, listed in names.items():
        if repeated := [text for text, count in Counter(listed).items() if count > 1]:
            raise InputError(f"{name}: several {kind} are called {first_few(repeated)}")
    tariffs = [(point.name, point.tolls) for point in scheme.toll_points]
    tariffs += [(cordon.name, cordon.prices) for cordon in scheme.cordons]
    for site, prices in tariffs:
        if len(prices) not in (1, len(scheme.periods)):
            raise InputError(
                f"{name}: {site!r} has {len(prices)} prices; give one, or one for each of the "
                f"scheme's {len(scheme.periods)} periods"
            )
