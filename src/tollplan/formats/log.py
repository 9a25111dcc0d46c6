"""The record of one reading: what was read, what was assumed and what is wrong."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.options import ReadOptions
from tollplan.formats.tables.headers import key
from tollplan.message import Message, MessageKind
from tollplan.network.model import Network
from tollplan.options.declaring import checked, options_of
from tollplan.options.spelling import as_flags

_LISTED = 5
# Assumptions that only repeat the files or the options, and so cannot change the answer. Where
# one of them is in doubt, a notice of another code says so.
HARMLESS_ASSUMPTIONS = frozenset(
    {"centroids_assumed", "through_zones", "time_unit_unknown", "default_capacity", "blank_cells"}
    | {"infinite_time", "trips_column_assumed", "two_way_rows_paired", "capacity_basis"}
    | {"time_from_stated_units"}
)


@dataclass
class Log:
    """Gathers problems instead of stopping at the first, so that one run shows them all."""

    options: ReadOptions = field(default_factory=lambda: checked(ReadOptions, {}))
    notices: list[Message] = field(default_factory=list)
    # Shown by `check` only: a result may be shared, and should not list the user's other files.
    private_notices: list[Message] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    opened: set[Hashable] = field(default_factory=set)  # Files, and their sheets or layers.
    unfound_columns: set[str] = field(default_factory=set)  # As `Network.unfound_columns`.

    @staticmethod
    def of_options(options: Mapping[str, object]) -> "Log":
        """The log for reading a network."""
        given = checked(ReadOptions, options)
        return Log(given, unfound_columns=set(given["columns"] or ()))

    @staticmethod
    def of_network(network: Network) -> "Log":
        """The log for reading one more table, as the network's own were read."""
        options = checked(ReadOptions, network.table_options)
        return Log(options, unfound_columns=network.unfound_columns)

    def inform(self, code: str, text: str) -> None:
        """Say what was read."""
        self.note("read", code, text)

    def assume(self, code: str, text: str) -> None:
        """Say what was taken to hold where the input is silent."""
        self.note("assumed", code, text)

    def leave_out(self, code: str, text: str) -> None:
        """Say what part of the input is dropped."""
        self.note("left out", code, text)

    def warn(self, code: str, text: str) -> None:
        """Say what is odd about an input that has only one reading."""
        self.note("warning", code, text)

    def note(self, kind: MessageKind, code: str, text: str) -> None:
        """Add a notice, once. `code` is a stable name for its cause, the same in every format."""
        # Notices are saved for any reader, so they name options as flags.
        notice = Message(kind, as_flags(text, options_of(ReadOptions)), code)
        if notice not in self.notices:
            self.notices.append(notice)

    def refuse(self, text: str) -> None:
        """Record a problem and carry on."""
        if text not in self.problems:
            self.problems.append(text)

    def ignores(self, *names: str) -> bool:
        """Whether the user has said that a column, a table or a file does not matter."""
        return any(key(given) == key(name) for given in self.options["ignore"] for name in names)

    def doubt(self, name: str, text: str, otherwise: str = "If it does not matter") -> None:
        """Refuse what could change the answer, unless `ignore` names it."""
        if not self.ignores(name):
            typed = re.sub(r"[,`]", " ", shorten(name))
            self.refuse(f"{text} {otherwise}, give `ignore={[typed]}`.")

    def refuse_rows(self, source: str, rows: np.ndarray, cause: str) -> None:
        """Record a problem with these rows of a file, if there are any."""
        if len(rows):
            self.refuse(f"{place(source, rows)}: {cause}")

    @contextmanager
    def step(self) -> Iterator[None]:
        """Record the problems of a part that cannot go on, and carry on after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.refuse(problem)

    def raise_problems(self) -> None:
        """Stop if anything is wrong."""
        if self.problems:
            raise InputError(*self.problems)


def some(
    items: Sequence[object] | np.ndarray, total: int | None = None, most: int = _LISTED
) -> str:
    """The first few items, and how many more there are."""
    total = len(items) if total is None else total
    shown = ", ".join(shorten(item) for item in items[:most])
    return f"{shown} and {total - most:,} more" if total > most else shown


def quoted(values: np.ndarray) -> str:
    """The first few distinct values, in quotation marks."""
    return some([repr(str(value)) for value in dict.fromkeys(values[:1000])], most=3)


def shorten(item: object) -> str:
    """A user's text, cut to a line and without the control codes that a terminal would obey."""
    text = str(item)
    text = text if len(text) <= 80 else text[:77] + "..."
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def place(source: str, rows: Sequence[int] | np.ndarray) -> str:
    """Where a problem is, as `links.csv, rows 4, 9`."""
    distinct = np.unique(rows)
    return f"{source}, {'row' if len(distinct) == 1 else 'rows'} {some(distinct)}"


def counted(number: float, noun: str) -> str:
    """A number with its noun, as `1 link` or `2,950 links`."""
    digits = f"{number:,.2f}".rstrip("0").rstrip(".") if not 0 < number < 0.01 else f"{number:.2g}"
    return f"{digits} {noun}" + ("" if digits == "1" else "s")
