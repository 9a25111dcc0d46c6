"""Bytes to text, whichever way they were saved."""

import codecs
import re

from tollplan.errors import InputError
from tollplan.formats.log import Log, shorten
from tollplan.formats.tables.file_types.code_pages import guess_code_page

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096
_STRAY = re.compile(r"[\udc80-\udcff]")
_AMID_FOREIGN = re.compile(r"[\udc80-\udcff][^\0-\x7f]|[^\0-\x7f][\udc80-\udcff]")


def decode(name: str, data: bytes, log: Log) -> str:
    """The text of a file, with `\\n` line ends and no byte-order mark."""
    encoding = _wide_encoding(data)
    if encoding is None and b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"{name}, row {row}: a NUL byte. This is not text, or it is damaged.")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            raise InputError(
                f"{name}: the text is damaged or cut off at byte {error.start:,}."
            ) from error
        text = decode_legacy(name, data, log)
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text) if "\r\r\n" in text[:_SAMPLE] else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z.
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty.")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def decode_legacy(name: str, data: bytes, log: Log) -> str:
    """Text that is not UTF-8, in the code page that the user gives or that fits best."""
    encoding = log.options["encoding"]
    if encoding is None and (mended := _mended_utf8(data)) is not None:
        log.assume(
            "encoding_assumed", f"{name} is UTF-8 with some stray bytes, which are read as cp1252."
        )
        return mended
    if encoding is None:
        encoding, doubtful = guess_code_page(data)
        shown = f", which gives {shorten(doubtful)!r}" if doubtful else ""
        log.note(
            "warning" if doubtful else "assumed",
            "encoding_assumed",
            f"{name} is not Unicode: read as {encoding}{shown} (--encoding overrides).",
        )
    try:
        return data.decode(encoding)
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"{name}: cannot be read as {encoding}. Save it as UTF-8, or give `encoding`."
        ) from error


def _mended_utf8(data: bytes) -> str | None:
    """The text, if it is mostly UTF-8, as when a line from elsewhere was pasted in."""
    text = data.decode("utf-8", errors="surrogateescape")
    # Pairs of bytes in other scripts are often UTF-8 by chance, but leave runs of strays.
    strays, foreign = len(_STRAY.findall(text)), len(re.findall(r"[^\0-\x7f]", text))
    if 2 * strays > foreign or (10 * strays > foreign and _AMID_FOREIGN.search(text)):
        return None
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
