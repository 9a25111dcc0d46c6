"""Matching a user's headers to our columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from tollplan.errors import InputError
from tollplan.formats.tables.columns import TABLES, USUAL_NAMES, Column

SIDES = ("ab", "ba")
CUT_AT = 10
_PER = re.compile(
    r"(?i)(?:per|/)[ _]?(mi|km|kilomet|m\b|met|ft|foot)|[ _](mi|km)(?:les?)?(?:[ _][ab]+)?$|(cpm)"
)
_FREE = re.compile(r"free|ff|^t0")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Match:
    """A header that fits a column."""

    position: int
    unit: str | None = None  # What the header says of its unit, whether or not we know it.


def key(header: object) -> str:
    """A header without case, spacing or punctuation."""
    return "".join(filter(str.isalnum, str(header).casefold()))


# Each line that may be a header is matched against all our names.
_name_key = lru_cache(maxsize=4096)(key)


def per_length(header: str) -> str | None:
    """The unit of length in a header such as `toll_per_mile`, if it is that of a rate."""
    if (per_unit := _PER.search(header)) is None or re.search("(?i)(per|/)[ _]?min", header):
        return None
    word = per_unit[per_unit.lastindex or 0].lower()
    return "mi" if word in ("mi", "cpm") else {"k": "km", "m": "m", "f": "ft"}[word[0]]


def says_free_flow(header: str) -> bool:
    """Whether a header of times or speeds is that of the empty road beyond doubt."""
    return _FREE.search(key(header)) is not None


def match_headers(
    headers: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]
) -> dict[str, list[Match]]:
    """The headers that fit each column, best first. The sides of a pair are `name_ab`, `name_ba`.

    A header serves one column only, so `B` is the end node beside `A`, and otherwise BPR's α.
    """
    readings: dict[tuple[str, str], list[Match]] = {}
    for position, header in enumerate(headers):
        for stem, side, unit in _readings(header):
            readings.setdefault((stem, side), []).append(Match(position, unit))
    if not mapping and _all_keys(tuple(columns)).isdisjoint(stem for stem, _ in readings):
        return {}
    chosen = {
        column.name: fits
        for column in columns
        if column.name in mapping and (fits := _named(column, mapping[column.name], readings))
    }
    taken = {match.position for fits in chosen.values() for _, match in fits}
    overriding = [column for column in columns if column.name in chosen]
    beaten = {name for column in overriding for name in column.overrides.split()}
    matches: dict[str, list[Match]] = {}
    for column in columns:
        if column.name in beaten and column.name not in chosen:
            continue
        fits = chosen.get(column.name) or [
            fit for fit in _fits(column, column.names, readings) if fit[1].position not in taken
        ]
        for name, match in fits:
            if name not in matches:
                taken.add(match.position)
            if match.position not in [other.position for other in matches.setdefault(name, [])]:
                matches[name].append(match)
    return matches


def uncut(
    headers: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]
) -> list[str]:
    """The headers, with the whole name for each that dBase has cut at ten letters."""
    restored = list(headers)
    named = set(map(key, mapping.values()))
    cut = [
        position
        for position, text in enumerate(headers)
        if len(text) == CUT_AT and key(text) not in named
    ]
    whole_matches = match_headers(headers, columns, mapping) if cut else {}
    taken = {match.position for matches in whole_matches.values() for match in matches}
    for cut_position in set(cut) - taken:
        wholes = (
            whole
            for column in columns
            for side in ("", *SIDES)[: 3 if column.sided else 1]
            for name in column.names
            for whole in ((f"{name}_{side}", f"{side}_{name}") if side else (name,))
            if f"{column.name}_{side}".rstrip("_") not in whole_matches
        )
        start = key(headers[cut_position])
        fitting = (name for name in wholes if len(start) > 6 and key(name).startswith(start))
        restored[cut_position] = next(fitting, headers[cut_position])
    return restored


class UserName(NamedTuple):
    """One entry of the user's `columns`."""

    typed: str  # Its key, as `counts.link_id`.
    column: str  # Our name.
    header: str
    is_bound: bool  # To one table.


def user_names(given: Mapping[str, str] | None, columns: Sequence[Column]) -> list[UserName]:
    """The entries of `columns` that a table may serve. Any alias will do for our name."""
    lookalikes = []
    for typed, header in (given or {}).items():
        table, _, name = typed.rpartition(".")
        tables = [
            column_name
            for column_name, names in USUAL_NAMES.items()
            if key(table) in map(key, names)
        ]
        if table and not tables:
            known_tables = ", ".join(dict.fromkeys(names[0] for names in USUAL_NAMES.values()))
            raise InputError(f"`columns={ {typed: header} }`: the table is one of {known_tables}.")
        known = [column for known_columns in tables or TABLES.values() for column in known_columns]
        fits = [column for column in known if _name_key(column.name) == _name_key(name)]
        fits += [column for column in known if _name_key(name) in map(_name_key, column.names)]
        if not fits:
            names = ", ".join(dict.fromkeys(column.name for column in known))
            raise InputError(
                f"`columns={ {typed: header} }`: our name comes first, and is one of {names}."
            )
        is_served = any(column.name == fits[0].name for column in columns)
        if is_served and (not table or tuple(columns) in tables):
            lookalikes.append(UserName(typed, fits[0].name, str(header), bool(table)))
    return sorted(lookalikes, key=lambda name: name.is_bound)  # So that a bound name wins.


def user_mapping(given: Mapping[str, str] | None, columns: Sequence[Column]) -> dict[str, str]:
    """The user's header for each of a table's columns."""
    return {name.column: name.header for name in user_names(given, columns)}


def without_remark(header: str) -> str:
    """A header such as `toll (cents)` without its brackets."""
    return _BRACKETS.sub("", header).strip()


@lru_cache(maxsize=64)
def _all_keys(columns: tuple[Column, ...]) -> frozenset[str]:
    return frozenset(key(name) for column in columns for name in column.names)


def _named(
    column: Column, header: str, readings: Mapping[tuple[str, str], list[Match]]
) -> list[tuple[str, Match]]:
    """The headers that the user's name for a column fits. One half of a pair names both."""
    for stem, side, unit in _readings(header) if column.sided else ():
        is_whole = unit is None or unit.startswith("(")
        if side and is_whole and all((stem, either) in readings for either in SIDES):
            return _fits(column, [stem], readings)
    return _fits(column, [header], readings)


def _fits(
    column: Column, names: Sequence[str], readings: Mapping[tuple[str, str], list[Match]]
) -> list[tuple[str, Match]]:
    fits = []
    for name in map(_name_key, names):
        for side in ("", *SIDES) if column.sided else ("",):
            for match in readings.get((name, side), ()):
                bare = match.unit is None or match.unit.startswith("(")
                if bare or (column.units and column.units.find(match.unit or "")):
                    fits.append((f"{column.name}_{side}".rstrip("_"), match))
    return fits


@lru_cache(maxsize=4096)
def _readings(header: str) -> list[tuple[str, str, str | None]]:
    """Each way to take a header as a name, a side and a unit."""
    header = header[:200]
    remark = _BRACKETS.search(header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", header))
    words = re.findall(r"[^\W_]+", spaced.casefold())
    sides = [("", words)]
    sides += [(side, [word for word in words if word != side]) for side in SIDES if side in words]
    for side in SIDES:  # Written without a break, as in ABFFTime and CAPACITYBA.
        if words and side not in words and words[0].startswith(side):
            sides.append((side, [words[0][2:], *words[1:]]))
        if words and side not in words and words[-1].endswith(side):
            sides.append((side, [*words[:-1], words[-1][:-2]]))
    readings: list[tuple[str, str, str | None]] = []
    for side, rest in sides:
        for cut in range(1, min(3, len(rest))):
            readings.append(("".join(rest[:-cut]), side, "".join(rest[-cut:])))
        readings.append(("".join(rest), side, f"({remark[1]})" if remark else None))
    if remark:
        readings.append((key(header), "", f"({remark[1]})"))
    return readings
