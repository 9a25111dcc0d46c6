"""Guessing the code page of text that is not Unicode."""

import re

_SAMPLE = 1 << 18
_WORD = re.compile(rb"[\x40-\x7e]*+[\x80-\xff][\x40-\x7e\x80-\xff]*+|[\x40-\x7e]++")
# Western text has accents among plain letters; other scripts have whole words of high bytes.
_FOREIGN = re.compile(rb"[\x80-\xff]{3}|^[A-Z]?[\x80-\xff]{2}$")
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")  # Windows-1252 has no such bytes.
_CYRILLIC = re.compile(rb"(?:[\xc0-\xdf\xa8\xaa\xaf\xb2]*+[\xe0-\xff\xb8\xba\xbf\xb3]*+)")
# The first level of GB 2312, which has the characters in daily use.
_COMMON_CHINESE = re.compile(rb"(?:[\xb0-\xd7][\xa1-\xfe])+")
_LAST_HANGUL, _ENOUGH_KOREAN = 0xC8, 8  # Korean fills only the first part of that range.
_ENOUGH_TO_DETECT = 200  # High bytes in distinct words. On fewer, detectors guess wildly.


def guess_code_page(data: bytes) -> tuple[str, str]:
    """The likeliest code page and, if there is too little text to be sure, a word as it reads."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    found = _WORD.findall(data, start, start + _SAMPLE)
    words = [word for word in dict.fromkeys(found) if not word.isascii()]
    foreign = [word for word in words if _FOREIGN.search(word) or _NOT_WESTERN.search(word)]
    if 2 * len(foreign) <= len(words) and not _NOT_WESTERN.search(data):
        odd = [word for word in foreign if len(word) > 3]
        return "cp1252", odd[0].decode("cp1252") if odd else ""
    runs = [run for word in words for run in re.findall(rb"[\x80-\xff]+", word)]
    is_short = sum(map(len, runs)) < _ENOUGH_TO_DETECT
    fitting = [page for page in _by_letters(runs) if _decodes(data, page)] if is_short else []
    encoding = fitting[0] if fitting else _detected(words)
    return encoding, b"".join(foreign[:1]).decode(encoding, "replace") if is_short else ""


def _by_letters(runs: list[bytes]) -> list[str]:
    """Russian words have capitals in front, and Chinese ones are pairs from a narrow range."""
    pairs = [run[at : at + 2] for run in runs for at in range(0, len(run), 2)]
    common = sum(_COMMON_CHINESE.fullmatch(pair) is not None for pair in pairs) / len(pairs)
    cyrillic = sum(_CYRILLIC.fullmatch(run) is not None for run in runs) / len(runs)
    if common == 1 and len(set(pairs)) >= _ENOUGH_KOREAN and max(pairs)[0] <= _LAST_HANGUL:
        return ["cp949"]
    shares = {"gb18030": common, "cp1251": cyrillic}
    if common == cyrillic and sum(map(len, runs)) > 2:  # Only capitals fit both for long.
        return ["cp1251"] if cyrillic > 0.6 else []
    return [page for page in sorted(shares, key=lambda page: -shares[page]) if shares[page] > 0.6]


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _detected(words: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    encodings = (match.encoding for match in from_bytes(b" ".join(words)))
    return next((name for name in encodings if not name.startswith("utf")), "cp1252")
