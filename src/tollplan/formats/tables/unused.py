"""Telling the user which columns were read as what, and refusing those that are in doubt."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from tollplan.formats.files import words_of
from tollplan.formats.log import shorten, some
from tollplan.formats.tables.cell_values import to_number, to_text
from tollplan.formats.tables.column_hints import HARMLESS, HINTS, ColumnHint
from tollplan.formats.tables.headers import CUT_AT, key, user_names
from tollplan.formats.tables.table import FLAGS, Table

_LISTED = 100
_MOST_CODES = 1000  # A column with more values than this holds no types or states.
_NUMBER_FIRST = re.compile(r"[-+$€£]?[0-9.,]+ ?[A-Za-z/%]{0,7}")
# A slip in the header of one of these changes no total, or is refused anyway.
_LABELS = re.compile(r"name|link_type|geometry.*|[xy]|nodes|.*_(id|node|link)|origin|destination")


def describe(
    table: Table,
    *,
    also_used: Collection[int] = (),
    idle: Collection[str] = (),
    quiet: Collection[str] = (),
) -> None:
    """Log what was taken for what, list the rest, and refuse any that could change the answer.

    `also_used` are the positions of columns that were read some other way. `idle` are our columns
    that have no bearing on this answer, and `quiet` the keys of headers known to be harmless.
    """
    log = table.log
    headers = table.grid.headers
    used = table.positions()
    for name in user_names(log.options["columns"], tuple(table.columns.values())):
        if table.is_named(name.column):
            log.unfound_columns.discard(name.typed)
        elif name.is_bound and name.column in table.mapping:
            log.refuse(table.missing(name.column))
    renamed = [
        f"{table.header(name)} as {name}" for name in used if key(table.header(name)) != key(name)
    ]
    if renamed:
        log.inform("column_alias", f"{table.source}: took {', '.join(renamed)}.")
    taken = {*used.values(), *also_used}
    unused = [
        position for position, header in enumerate(headers) if position not in taken and header
    ]
    if unused:
        names = some([headers[position] for position in unused], most=_LISTED)
        log.inform("unused_column", f"{table.source}: did not use {names}.")
    for unused_position in unused:
        if key(headers[unused_position]) not in quiet and (
            hint := _hint(table, unused_position, idle)
        ):
            header = shorten(headers[unused_position])
            text = f"{table.source}: {header} is not read, and could change the answer."
            table.doubt(header, f"{text} {_remedy(table, hint.rival)}")


def _hint(table: Table, position: int, idle: Collection[str]) -> ColumnHint | None:
    header = table.grid.headers[position][:200]
    column = table.grid.columns[position]
    words = " ".join(words_of(header))
    if re.search(HARMLESS, words):
        return None
    hints = [
        hint for hint in HINTS[tuple(table.columns.values())] if re.search(hint.pattern, words)
    ]
    hints = [hint for hint in hints if not hint.content or _has_effect(column, hint)]
    hint = next(iter(hints), None) or _misspelling(table, header)
    if hint is None or hint.rival in idle or (_is_settled(table, hint.rival) and not hint.content):
        return None
    if any(np.array_equal(column, table.cells(side)) for side in table.sides(hint.rival)):
        return None
    return hint if _has_effect(column, hint) else None


def _is_settled(table: Table, name: str) -> bool:
    """Whether the user has chosen the column of this meaning."""
    return any(
        table.is_named(column.name) and name in (column.name, *column.overrides.split())
        for column in table.columns.values()
    )


def _misspelling(table: Table, header: str) -> ColumnHint | None:
    """A header that is one slip from one of our names, or that GDAL numbered after cutting it."""
    spelt = key(header)
    for column in table.columns.values():
        if _LABELS.fullmatch(column.name):
            continue
        in_use = table.first_header(column.name)
        is_twin = len(header) == CUT_AT and re.fullmatch(rf"{re.escape(in_use[:8])}_\d", header)
        if is_twin or any(_is_slip(spelt, key(name)) for name in column.names):
            return ColumnHint("", column.name, may_be_text=True, neutral=np.nan)
    return None


def _is_slip(spelt: str, name: str) -> bool:
    """Whether two words differ by a letter or a swap. A number at the end makes another column."""
    if spelt == name or min(len(spelt), len(name)) < 3 or abs(len(spelt) - len(name)) > 1:
        return False
    if spelt[0] != name[0] or spelt[-1].isdigit():
        return False
    shortened = [
        {word[:position] + word[position + 1 :] for position in range(len(word))}
        for word in (spelt, name)
    ]
    is_swap = sorted(spelt) == sorted(name) or len(name) > 5
    return (
        name in shortened[0]
        or spelt in shortened[1]
        or (is_swap and bool(shortened[0] & shortened[1]))
    )


def _has_effect(column: np.ndarray, hint: ColumnHint) -> bool:
    """Whether any cell holds something other than a blank or the neutral value."""
    distinct = pd.unique(column)
    if hint.content and len(distinct) > _MOST_CODES:
        return False
    texts = map(to_text, distinct)
    if hint.must_vary:
        return len(set(texts)) > 1
    for text in texts:
        if re.search(hint.content, text.lower()):
            value = FLAGS.get(text.lower(), to_number(text, "."))
            if value is None and (hint.may_be_text or _NUMBER_FIRST.fullmatch(text)):
                return True
            if value is not None and not np.isnan(value) and value != hint.neutral:
                return True
    return False


def _remedy(table: Table, rival: str) -> str:
    """It never names the column in doubt as one of ours, since only the user knows what it is."""
    if not rival:
        return "Work it into the columns that are read, or keep only the rows that apply."
    if rival == "trips":
        return "To assign its trips too, take each column with `classes` or `periods`."
    text = f"To read it as {rival}, name it in `columns`"
    if table.log.options["periods"] and "lanes" in table.columns:
        text += ", or for one period with a key of `periods`"
    return f"{text}."
