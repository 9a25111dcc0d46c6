"""CSV that is safe to open in a spreadsheet."""

import re

import pandas as pd

# A spreadsheet runs a cell that starts so. Text that already looks escaped is escaped again.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV, without its index. Numbers keep every digit, and text stays text."""
    columns = []
    for header, column in frame.items():
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        columns.append([_field(header), *("" if blank else _field(cell) for cell, blank in cells)])
    return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def unescape(text: str) -> str:
    """Undo the apostrophe that `csv_text` puts before what would be a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _field(cell: object) -> str:
    text = str(cell)
    if isinstance(cell, int | float):
        return text
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
