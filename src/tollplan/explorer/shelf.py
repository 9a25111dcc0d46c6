"""The named schemes of one folder. Each is on the disk before it is on the page."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from tollplan.errors import InputError
from tollplan.runs.folder import Folder
from tollplan.schemes.model import Scheme
from tollplan.schemes.scheme_file import SCHEME_FILE, scheme_text

STUDY_FOLDER = "study"
_LONGEST_NAME = 60
_MOST_UNDONE = 200
# What some system would not take in a folder's name, or would take for a path.
_UNSAFE = re.compile(
    r'[<>:"/\\|?*%]|^\.|\.$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)).', re.IGNORECASE
)


@dataclass(eq=False)
class Draft:
    """A scheme that is being worked on, with the states that undo and redo lead to."""

    name: str
    folder: Path
    scheme: Scheme
    earlier: deque[Scheme] = field(default_factory=lambda: deque(maxlen=_MOST_UNDONE))
    later: list[Scheme] = field(default_factory=list)


class Shelf:
    """It serves one thread at a time."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.drafts: dict[str, Draft] = {}

    def saved_files(self) -> Iterator[tuple[str, Path]]:
        """The name and the file of each scheme that the folder holds."""
        for path in sorted(self.folder.path.glob(f"*/{SCHEME_FILE}")):
            yield unquote(path.parent.name), path

    def draft(self, name: str) -> Draft:
        if name not in self.drafts:
            raise InputError(f"There is no scheme called “{name}” any more.")
        return self.drafts[name]

    def add(self, name: str, scheme: Scheme) -> None:
        draft = Draft(name, self._free_folder(name), scheme)
        self._save(draft, scheme)
        self.drafts[name] = draft

    def change(self, draft: Draft, scheme: Scheme) -> None:
        before = draft.scheme
        if scheme != before:
            self._save(draft, scheme)
            draft.earlier.append(before)
            draft.later.clear()

    def undo(self, draft: Draft) -> None:
        if draft.earlier:
            before = draft.scheme
            self._save(draft, draft.earlier[-1])
            draft.earlier.pop()
            draft.later.append(before)

    def redo(self, draft: Draft) -> None:
        if draft.later:
            before = draft.scheme
            self._save(draft, draft.later[-1])
            draft.later.pop()
            draft.earlier.append(before)

    def rename(self, draft: Draft, name: str) -> None:
        folder = self._free_folder(name, but=draft.folder)
        with self.folder.writing():
            draft.folder.rename(folder)
        draft.name = name
        draft.folder = folder
        self.drafts = {other.name: other for other in self.drafts.values()}

    def delete(self, draft: Draft) -> None:
        """A report, or any file of the user's, stays in the scheme's folder."""
        self.folder.write({}, remove=[f"{draft.folder.name}/{SCHEME_FILE}"])
        del self.drafts[draft.name]
        with suppress(OSError):
            draft.folder.rmdir()

    def _save(self, draft: Draft, scheme: Scheme) -> None:
        self.folder.write({f"{draft.folder.name}/{SCHEME_FILE}": scheme_text(scheme).encode()})
        draft.scheme = scheme

    def _free_folder(self, name: str, but: Path | None = None) -> Path:
        """The folder for a new name. A character that is not safe is written as in an address."""
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or name != name.strip():
            raise InputError(f"A scheme’s name is one line of 1 to {_LONGEST_NAME} characters.")
        safe = _UNSAFE.sub(lambda unsafe: f"%{ord(unsafe[0]):02X}", name)
        # Some systems do not tell capitals from small letters.
        taken = {path.name.casefold() for path in self.folder.path.iterdir() if path != but}
        if safe.casefold() in {*taken, STUDY_FOLDER}:
            raise InputError(f"The name “{name}” is taken, in {self.folder.path}. Choose another.")
        return self.folder.path / safe
