"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from tollplan.errors import InputError
from tollplan.formats.extras import damage_errors, import_extra
from tollplan.formats.limits import check_limit

_LAST_ROW = 1 << 20


def is_workbook(name: str, data: bytes) -> bool:
    """Whether the content is xlsx. The older binary format is refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name}: this is an .xls file, or has a password. Save it as xlsx or CSV."
        )
    return data.startswith(b"PK\x03\x04")


@contextmanager
def workbook_sheets(
    name: str, data: bytes
) -> Iterator[dict[str, Callable[[], Iterator[list[object]]]]]:
    """For each visible sheet, a function that gives its rows. Formulas give their last values."""
    openpyxl = import_extra("openpyxl", "excel", name)
    with damage_errors(name, "xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_limit(name, "unpacked bytes", sum(item.file_size for item in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        try:
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            yield {sheet.title: partial(_rows, name, sheet) for sheet in visible}
        finally:
            book.close()


def _rows(name: str, sheet: Any) -> Iterator[list[object]]:
    sheet.reset_dimensions()  # Some writers declare a wrong size, which would cut the table.
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number >= _LAST_ROW:
            raise InputError(f"{name}: sheet {sheet.title!r} has more rows than xlsx allows.")
        yield [_cell(value) for value in row]


def _cell(value: object) -> object:
    if value is None:
        return ""
    return value if isinstance(value, int | float) else str(value).strip()
