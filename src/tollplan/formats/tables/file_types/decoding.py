"""Bytes to text."""

import re

from charset_normalizer import CharsetMatch, from_bytes

from tollplan.errors import InputError
from tollplan.formats.log import Log


def decoded(name: str, data: bytes, log: Log) -> CharsetMatch:
    """Unicode, or else the user's code page, or Windows-1252."""
    code_page = log.options["encoding"] or "cp1252"
    # The threshold lets any text pass, so the first of these encodings that decodes it is taken.
    readings = from_bytes(
        data,
        cp_isolation=["utf_8", "utf_16", "utf_32", code_page],
        threshold=2.0**32,
        steps=1,
        chunk_size=1,
        preemptive_behaviour=False,
    ).best()
    if readings is None or "\0" in str(readings):
        raise InputError(
            f"{name}: this is not text in UTF-8, UTF-16 or {code_page}, or it is damaged. Save it "
            "as UTF-8, or name another code page with `encoding`."
        )
    if not readings.encoding.startswith("utf") and not log.options["encoding"]:
        log.assume(
            "encoding_assumed",
            f"{name} is not Unicode, and is read as Windows-1252 (--encoding overrides).",
        )
    return readings


def decode(name: str, data: bytes, log: Log) -> str:
    """The text of a file, with `\\n` line ends and no byte-order mark."""
    text = str(decoded(name, data, log))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z.
    if not re.search(r"\S", text):
        raise InputError(f"{name}: the file is empty.")
    return text
