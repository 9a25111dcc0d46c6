"""Files on disk and in archives. Archives are read in memory: nothing is unpacked to disk."""

import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from tollplan.errors import InputError
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, shorten, some

# zipfile raises RuntimeError for a password or an unknown method, and ValueError for bad offsets.
_DAMAGE = (EOFError, RuntimeError, ValueError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
_CHUNK = 1 << 20
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml")


@dataclass(frozen=True)
class InputFile:
    """A file, or with `member` a file inside the zip at `path`."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        """The name that messages use."""
        return shorten(self._full_name)

    @cached_property
    def suffix(self) -> str:
        """The extension of the content, in lower case: `.csv` for `Links.CSV.gz`."""
        return PurePosixPath(self._inner_name).suffix

    @cached_property
    def words(self) -> list[str]:
        """The words of the name, in lower case and without its extension."""
        return words_of(self._full_name[: len(self.stem)])

    @property
    def stem(self) -> str:
        """The name without its extension, in lower case."""
        return self._inner_name.removesuffix(self.suffix)

    @property
    def identity(self) -> "InputFile":
        """What is equal for all ways to spell the file's path."""
        return InputFile(Path(os.path.realpath(self.path)), self.member)

    def siblings(self) -> dict[str, "InputFile"]:
        """The files beside it that differ only in their extension, by extension."""
        inside = PurePosixPath(self.member or "").parent
        return {
            file.suffix: file
            for file in list_files(self.path if self.member else self.path.parent)
            if file.stem == self.stem and PurePosixPath(file.member or "").parent == inside
        }

    @property
    def _full_name(self) -> str:
        return PurePosixPath(self.member).name if self.member else self.path.name

    @property
    def _inner_name(self) -> str:
        return re.sub(r"\.(gz|zip)$", "", self._full_name.lower())

    def read(self, log: Log) -> bytes:
        """The content, unpacked. Its hash goes in the log."""
        with reading_errors(self.path):
            data = self._stored()
            if data.startswith(b"\x1f\x8b"):
                data = _gunzip(self.name, data)
            elif self._full_name.lower().endswith(".zip"):
                data = _only_member(self.name, data)
            elif self.suffix == ".kmz":  # A zip of one KML file, perhaps with its icons.
                data = _only_member(self.name, data, ".kml")
        log.opened.add(self.identity)
        digest = hashlib.sha256(data).hexdigest()
        key = self.name
        while log.inputs.setdefault(key, digest) != digest:  # Two classes' files may share a name.
            key += "'"
        return data

    def start(self, size: int) -> bytes:
        """The first bytes of the content, to tell what it is without reading a huge file."""
        with reading_errors(self.path), ExitStack() as stack:
            source = zipfile.Path(self.path, self.member) if self.member else self.path
            stream: Any = stack.enter_context(source.open("rb"))
            if self._full_name.lower().endswith(".gz"):
                stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
            return bytes(stream.read(size))

    def _stored(self) -> bytes:
        if self.member is None:
            return _read_file(self.name, self.path)
        with zipfile.ZipFile(self.path) as archive:
            return _read_member(archive, self.member)


@dataclass(frozen=True, kw_only=True)
class MadeFile(InputFile):
    """A file that is on no disk, and is made only if it is read."""

    text: Callable[[], str]

    def _stored(self) -> bytes:
        return self.text().encode()


def words_of(name: str) -> list[str]:
    """The words and numbers of a name such as `amPeak_trips2`, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@contextmanager
def reading_errors(path: Path) -> Iterator[None]:
    """Turn a failure to read or unpack into an error that the user can act on."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error
    except _DAMAGE as error:
        raise InputError(f"{path}: the archive is damaged or cut off ({error}).") from error


def existing_path(source: object) -> Path:
    """The file or folder that the user named."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a path (or, for a table, a DataFrame), not a {type(source).__name__}."
        )
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path's own raises for `~$book.xlsx`.
    with reading_errors(path):
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder.")
    return path


def named_file(source: object) -> InputFile:
    """The one file that the user named, which may lie in a zip, as `project.zip/demand.omx`."""
    if isinstance(source, str | os.PathLike):
        for archive in Path(source).parents:
            if archive.suffix.lower() == ".zip" and archive.is_file():
                wanted = Path(source).relative_to(archive).as_posix()
                if InputFile(archive, wanted) in list_files(archive):
                    return InputFile(archive, wanted)
    path = existing_path(source)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, where a file is needed.")
    return (only_file(path) if path.suffix.lower() == ".zip" else None) or InputFile(path)


def only_file(archive: Path) -> InputFile | None:
    """The one file of a zip, if it has but one. The parts of a shapefile count as one."""
    members = list_files(archive)
    if len(members) == 1:
        return members[0]
    shapes = [file for file in members if file.suffix == ".shp"]
    if len(shapes) == 1 and all(file.suffix in SHAPEFILE_PARTS for file in members):
        return shapes[0]
    return None


def list_files(path: Path) -> list[InputFile]:
    """The files of a folder or a zip, without those that systems and editors leave behind."""
    with reading_errors(path):
        if path.is_dir():
            files = [InputFile(item) for item in sorted(path.iterdir()) if item.is_file()]
        else:
            with zipfile.ZipFile(path) as archive:
                files = [InputFile(path, member) for member in _members(archive)]
    return [file for file in files if not file.name.startswith((".", "~$"))]


def _read_file(name: str, path: Path) -> bytes:
    if path.is_file():
        check_limit(name, "unpacked bytes", path.stat().st_size)
        return path.read_bytes()
    with path.open("rb") as pipe, io.BytesIO() as content:
        while content.write(pipe.read(_CHUNK)):
            check_limit(name, "unpacked bytes", content.tell())
        return content.getvalue()


def _members(archive: zipfile.ZipFile) -> list[str]:
    names = archive.namelist()
    return sorted(name for name in names if not name.endswith("/") and "__MACOSX" not in name)


def _read_member(archive: zipfile.ZipFile, member: str) -> bytes:
    size = archive.getinfo(member).file_size
    check_limit(shorten(member), "unpacked bytes", size)
    with archive.open(member) as stream:
        return stream.read(size + 1)  # A sized read holds a member to the size that it declares.


def _only_member(name: str, data: bytes, suffix: str = "") -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in _members(archive) if member.lower().endswith(suffix)]
        if len(members) != 1:
            raise InputError(f"{name}: expected one file in the archive, found {some(members)}.")
        return _read_member(archive, members[0])


def _gunzip(name: str, data: bytes) -> bytes:
    """Measure first, in constant memory: gzip's own record of the size cannot be trusted."""
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while stream.read(_CHUNK):
            check_limit(name, "unpacked bytes", stream.tell())
        stream.seek(0)
        return stream.read()
