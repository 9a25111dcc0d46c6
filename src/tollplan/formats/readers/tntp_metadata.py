"""The tags at the top of a TNTP file, such as `<NUMBER OF ZONES> 24`."""

import re
from dataclasses import dataclass

from tollplan.errors import InputError
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, shorten, some
from tollplan.formats.tables.cell_values import to_number
from tollplan.network.magnitudes import LARGEST

_TAG = re.compile(r"^[ \t]*<([^<>\n]{1,60})>(.*)", re.MULTILINE)
_TOP = 100_000
_COMMON_TAGS = ("NUMBER OF ZONES", "DISTANCE FACTOR", "TOLL FACTOR", "END OF METADATA")
_WEIGHTY = re.compile(r"FACTOR|MULTIPL|SCALE|VALUE OF|PCE|THRU|THROUGH|PENALT|ELASTIC")


@dataclass(frozen=True)
class Document:
    """A TNTP file: its metadata, and the text after it."""

    name: str
    tags: dict[str, str]
    body: str
    first_row: int  # That of the body's first line.

    @staticmethod
    def parse(name: str, text: str) -> "Document":
        tags = {}
        end = 0
        for match in _TAG.finditer(text, 0, _TOP):
            tag = " ".join(match[1].upper().split())
            tags[tag], end = match[2].strip(), match.end()
            if tag == "END OF METADATA":
                # What follows the tag on its line is a header, or a remark.
                end = match.start(2) if tags[tag].startswith(("~", "Origin")) else end
                break
        return Document(name, tags, text[end:], text.count("\n", 0, end) + 1)

    def number(self, tag: str, limit: str | None = None) -> float | None:
        """The value of a tag, if the file has it."""
        if not (words := self.tags.get(tag, "").split("~")[0].replace(";", " ").split()):
            return None
        value = to_number(words[0], ".")
        if value is not None and limit:
            check_limit(f"{self.name}, <{tag}>", limit, value)
        if value is None or not 0 <= value <= LARGEST:
            raise InputError(
                f"{self.name}: <{tag}> must be a number, 0 or more, not {shorten(words[0])!r}."
            )
        return value

    @property
    def zone_count(self) -> int | None:
        """What `<NUMBER OF ZONES>` declares."""
        return int(self.number("NUMBER OF ZONES", "zones") or 0) or None

    def describe(self, known: tuple[str, ...], log: Log) -> None:
        """Say which tags were not used. `known` are those of this kind of file."""
        unused = [f"<{tag}>" for tag in self.tags if tag not in known + _COMMON_TAGS]
        if unused:
            log.inform("unused_tag", f"{self.name}: did not use {some(unused)}.")
        for tag in filter(_WEIGHTY.search, unused):
            log.doubt(
                tag.strip("<>"), f"{self.name}: {tag} is not read, and could change the answer."
            )


def is_tntp(text: str) -> bool:
    """Whether text begins with TNTP's metadata."""
    return bool(re.search(r"^\s*?<(NUMBER OF|END OF META|TOTAL OD)", text[:5000], re.I | re.M))
