"""What earlier runs of a study have finished, each under a checksum of all that it depends on."""

from tollplan._json import Json
from tollplan.errors import InputError
from tollplan.runs.checkpoint import Checkpoint, Identity
from tollplan.runs.folder import Folder


class Journal:
    """Without a folder, it keeps nothing. Since keys say all, any earlier study's may stay."""

    def __init__(self, folder: Folder | None) -> None:
        self._checkpoint = None
        if folder is not None:
            identity = Identity({"command": "appraise"}, {}, {}, {})
            try:
                self._checkpoint = Checkpoint(folder, identity, resume=True)
            except InputError:
                self._checkpoint = Checkpoint(folder, identity, resume=False)

    def recall(self, key: str) -> Json:
        """What an earlier run recorded, or None."""
        return None if self._checkpoint is None else self._checkpoint.recall(key)

    def record(self, key: str, answer: Json) -> None:
        """Keep something for later runs."""
        if self._checkpoint is not None:
            self._checkpoint.record(key, answer)
