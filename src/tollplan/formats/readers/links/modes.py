"""Who may use a link: GMNS's `allowed_uses`, AequilibraE's `modes`, and columns of access."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tollplan._arrays import Labels, Mask
from tollplan.formats.log import Log, counted, some
from tollplan.formats.options import user_classes
from tollplan.formats.readers.links.road_kinds import BUSES, NOBODY, closed_by_status
from tollplan.formats.tables.cell_values import cells_where, labels, map_cells
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table

CARS = frozenset(
    {"auto", "autos", "car", "cars", "sov", "drive", "passenger", "vehicle", "pkw", "a", "c", "p"}
)
_WORDS = re.compile(r"autos?|cars?|all|trucks?|bus|bikes?|cycle|walk|transit|rail|hov.*|sov", re.I)
_ALL = frozenset({"all"})  # Allows all, like the empty set, but the file says so.


@dataclass(frozen=True)
class UseGroups:
    """What a format says of its modes, as in GMNS's `use_group.csv` and `use_definition.csv`."""

    groups: Mapping[str, frozenset[str]] = field(default_factory=dict)
    letters: Mapping[str, str] = field(default_factory=dict)  # The use of each letter.
    cars: str | None = None  # Visum's code for cars, in lower case, where it is known.
    blank_allows_all: bool = True

    def expand(self, uses: frozenset[str]) -> frozenset[str]:
        """The uses, with the members of each that is a group, to any depth."""
        while more := frozenset().union(*(self.groups.get(use, ()) for use in uses)) - uses:
            uses |= more
        return uses


def parse_uses(table: Table, use_groups: UseGroups) -> Labels:
    """The set of uses of each row. An empty set allows all."""
    name = "modes" if "modes" in table and "allowed_uses" not in table else "allowed_uses"
    texts = table.texts(name)
    if key(table.header(name)) == "tsysset":  # In Visum, an empty set allows none.
        return map_cells(texts, lambda text: _systems(text, use_groups.cars) or NOBODY)
    if not use_groups.blank_allows_all and (texts != "").any():
        uses = parse_uses(table, replace(use_groups, blank_allows_all=True))
        return np.where(texts == "", labels([NOBODY]), uses)
    if not _has_letters(set(texts) - {""}, name, use_groups):
        return map_cells(texts, lambda text: use_groups.expand(use_words(text)))
    if name == "allowed_uses":
        table.log.inform(
            "mode_letters", f"{table.source}: {table.header(name)} has a letter a mode."
        )

    def by_letter(text: str) -> frozenset[str]:
        # Letters are case-sensitive, and `a` or `p` may stand for anything.
        named = frozenset(use_groups.letters[char] for char in text if char in use_groups.letters)
        return use_groups.expand(named) | {f"mode {letter}" for letter in text}

    return map_cells(texts, by_letter)


def link_uses(table: Table, use_groups: UseGroups) -> Labels:
    """As `parse_uses`, less what the columns of access take away."""
    uses = parse_uses(table, use_groups)
    access = table.flags("drive_access")
    uses[(access == 1) & ~uses.astype(bool)] = _ALL
    uses[(access == 0) | (table.flags("bus_only") == 1)] = BUSES
    uses[(table.flags("rail_only") == 1) | closed_by_status(table)] = NOBODY
    return uses


def open_to(uses: Labels, mode: str | None) -> Mask:
    """The links that allow a mode: by default, cars."""
    is_car = mode is None or (len(mode) > 1 and mode.casefold() in CARS)
    names = _ALL | (CARS | {"mode c"} if is_car else {str(mode).casefold()}) | {f"mode {mode}"}
    return cells_where(uses, lambda allowed: not allowed or bool(allowed & names))


def class_modes(log: Log) -> list[str | None]:
    """The mode of each class. None is cars."""
    return [group["mode"] or log.options["mode"] for group in user_classes(log.options)]


def open_to_anyone(uses: Labels, source: str, log: Log) -> Mask:
    """The links that at least one class may use."""
    is_open = np.zeros(len(uses), dtype=bool)
    known = frozenset().union(*set(uses)) - _ALL
    for mode in dict.fromkeys(class_modes(log)):
        allowed = open_to(uses, mode)
        if not allowed.any():
            names = sorted({use.removeprefix("mode ") for use in known})
            log.refuse(
                f"{source}: no link allows {mode or 'cars'}. The uses are {some(names, most=12)}: "
                "choose one with `mode`."
            )
        elif mode and not (allowed & uses.astype(bool)).any():
            log.assume(
                "mode_not_named",
                f"{source}: no link names {mode}, which has only those open to all.",
            )
        is_open |= allowed
    for group, mode in zip(user_classes(log.options), class_modes(log), strict=True):
        name = group["name"]
        could_have_a_mode = not mode and name.casefold() in known
        if could_have_a_mode and (open_to(uses, name) != open_to(uses, None)).any():
            log.refuse(
                f"{source}: its links name the use {name}, but class {name} has no mode. Give the "
                f"class mode={name}, or mode=car if it uses the links that are open to cars."
            )
    if not is_open.all():
        log.leave_out(
            "other_modes_only",
            f"{source}: {counted((~is_open).sum(), 'link')} not open to these classes, by "
            "their uses, type or status.",
        )
    return is_open


def use_words(text: str) -> frozenset[str]:
    """The uses in a list such as `auto; bike`."""
    words = frozenset(re.findall(r"[^,;|\s]+", text.casefold()))
    return frozenset() if "all" in words else words


def are_letters(texts: set[str]) -> bool:
    """Whether each text is a letter for each of some modes, as `ct`, and none is a word."""
    return all(text.isalpha() and not _WORDS.fullmatch(text) for text in texts)


def _systems(text: str, cars: str | None) -> frozenset[str]:
    """Visum's codes, such that only the code of cars passes for cars."""
    codes = use_words(text) or (_ALL if text else frozenset())
    if cars is None:
        return codes
    others = {f"mode {code.upper()}" if code in CARS else code for code in codes - {cars}}
    return frozenset(others | ({cars, "car"} if cars in codes else set()))


def _has_letters(texts: set[str], column: str, use_groups: UseGroups) -> bool:
    if column == "modes":
        return not any(re.search(r"[,;]|^(car|auto|all)$", text, re.IGNORECASE) for text in texts)
    words = {*CARS, *use_groups.groups, *use_groups.letters.values()}
    if not are_letters(texts):
        return False
    if any(len(text) > 1 and text.casefold() in words for text in texts):
        return False
    if use_groups.letters and set("".join(texts)) <= set(use_groups.letters):
        return bool(texts)
    distinct = all(len(set(text)) == len(text) for text in texts)
    return distinct and any("c" in text and len(text) > 1 for text in texts)
