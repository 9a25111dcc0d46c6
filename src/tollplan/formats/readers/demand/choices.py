"""Which file, and which matrix of it, holds the trips of each class in each period."""

from os import PathLike
from typing import Literal, NamedTuple, TypeVar, cast

from tollplan.errors import InputError
from tollplan.formats.log import Log, some
from tollplan.formats.options import (
    ClassOptions,
    PeriodOptions,
    ReadOptions,
    Source,
    periods,
    user_classes,
)
from tollplan.options.kinds import PERIOD_MARK

_Key = Literal["demand", "matrix", "transit_demand"]
_Value = TypeVar("_Value")


class DemandChoice(NamedTuple):
    """A source of trips. None means the demand beside the network, or its default matrix."""

    demand: Source | None
    matrix: str | None


def choice(
    options: ReadOptions,
    group: ClassOptions,
    period: PeriodOptions,
    key: Literal["demand", "transit_demand"] = "demand",
) -> DemandChoice:
    """The class's own file and `matrix` come first, then the period's, then the network's."""

    def first(*given: _Value | None) -> _Value | None:
        value = next(filter(is_given, given), None)
        if not _is_marked(value):
            return value
        return cast(_Value, str(value).replace(PERIOD_MARK, period["name"]))

    return DemandChoice(
        first(group[key], period[key], options[key]),
        first(group["matrix"], period["matrix"], options["matrix"]),
    )


def all_choices(options: ReadOptions) -> list[DemandChoice]:
    """The choice of every class in every period."""
    groups = user_classes(options)
    return [choice(options, group, period) for period in periods(options) for group in groups]


def choose(source: str, names: list[str], wanted: str | None, what: str, option: str) -> str:
    """The matrix or lookup that the user named, in any letter case, or else the only one."""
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


def check_choices(log: Log, *keys: _Key) -> None:
    """Refuse the keys that contradict each other, and name those that nothing uses."""
    problems = [problem for key in keys for problem in _check_key(key, log)]
    if problems:
        raise InputError(*problems)


def _check_key(key: _Key, log: Log) -> list[str]:
    options = log.options
    groups = user_classes(options)
    if not options["periods"]:
        return [
            f"The {key} {str(owner[key])!r} holds {PERIOD_MARK}, but there are no `periods`."
            for owner in (options, *groups)
            if _is_marked(owner[key])
        ]
    keyed = [period["name"] for period in options["periods"] if is_given(period[key])]
    giving = [group for group in groups if is_given(group[key])]
    fixed = [group["name"] for group in giving if not _is_marked(group[key])]
    if keyed and fixed:
        return [
            f"Class {fixed[0]!r} and period {keyed[0]!r} both give a {key}. Leave one out, or "
            f"write {PERIOD_MARK} in the class's, where it stands for each period's name."
        ]
    if keyed and len(giving) == len(groups):
        log.leave_out(
            "unused_option",
            f"The {key} of period {', '.join(keyed)} is not used: each class has its own.",
        )
    if len(keyed) == len(options["periods"]) and is_given(options[key]):
        log.leave_out("unused_option", f"`{key}` is not used: each period has its own.")
    return []


def is_given(value: object) -> bool:
    """Whether a key has a value. Empty text is none."""
    return value is not None and not (isinstance(value, str) and not value)


def _is_marked(value: object) -> bool:
    return isinstance(value, str | PathLike) and PERIOD_MARK in str(value)
