"""Files that hold several named matrices."""

from typing import Protocol

from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.log import Log, some


class Matrices(Protocol):
    """The matrices of one file."""

    source: str
    names: list[str]

    def trips(self, matrix: str | None, log: Log) -> Trips:
        """The matrix of this name, or the only one."""


def choose(source: str, names: list[str], wanted: str | None, what: str, option: str) -> str:
    """The name that the user gave, in any letter case, or else the only one."""
    if wanted is None and len(names) == 1:
        return names[0]
    fits = [name for name in names if name == wanted]
    fits = fits or [name for name in names if wanted and name.casefold() == wanted.casefold()]
    if len(fits) == 1:
        return fits[0]
    cause = f"there is no {what} {wanted!r}" if wanted else f"there is more than one {what}"
    raise InputError(
        f"{source}: {cause}. It has {some(names, most=20) or 'none'}. Name one with {option}."
    )
