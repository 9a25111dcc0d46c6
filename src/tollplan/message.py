"""What the user is told about an input or a result."""

from dataclasses import dataclass
from typing import Literal

# A warning is to be known before a result is used, and a note says how to read its figures. The
# other three say how the input was taken.
MessageKind = Literal["warning", "note", "left out", "assumed", "read"]


@dataclass(frozen=True)
class Message:
    """It keeps its words, so that a saved result reads the same in a later release."""

    kind: MessageKind
    text: str
    code: str = "other"  # A stable name for what it says, by which scripts can find it.
    plain: str = ""  # For the report's first screen: without advice on flags, or method's terms.

    @property
    def level(self) -> str:
        """The kind as `Outcome.messages` gives it."""
        return self.kind if self.kind in ("warning", "note") else "notice"

    def as_notice(self) -> dict[str, str]:
        """The object that stands for it in a JSON list of `notices`."""
        return {"kind": self.kind, "text": self.text, "code": self.code}
