"""Names that differ only in letter case or punctuation, and so are one name."""

import re
import unicodedata

from tollplan._arrays import Labels
from tollplan.formats.log import some
from tollplan.formats.tables.cell_values import map_cells
from tollplan.formats.tables.table import Table


def bare(name: object) -> str:
    """What all spellings of a name share."""
    # Punctuation between digits counts, or district 1.1 would be district 11.
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", text) or text


def one_spelling(table: Table, column: str, noun: str) -> Labels:
    """A column of names, each as it is first spelt."""
    first: dict[str, str] = {}

    def usual(name: str) -> str:
        if (spelt := first.setdefault(bare(name), name)) != name:
            text = f"{table.source}: {noun} {some([name])} is taken to be {some([spelt])}."
            table.log.assume(f"{noun}_spelling", text)
        return spelt

    return map_cells(table.texts(column), usual)
