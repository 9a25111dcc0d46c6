"""tap-b's parameter files, which name a network and a trips file for each class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.files import InputFile
from tollplan.formats.log import Log, counted, shorten
from tollplan.formats.options import ClassOptions, periods, user_classes
from tollplan.formats.readers.demand.tntp_trips import read_trips
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.tntp_metadata import Document
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.options.declaring import checked

_FILES = re.compile(r"^[ \t]*<(NETWORK|TRIPS) FILE>[ \t]*([^\s~]+)", re.MULTILINE)


@dataclass(frozen=True)
class Parameters:
    """A parameter file. The files that it names must lie beside it: `<FILE PATH>` is ignored."""

    file: InputFile
    network: str
    trips: list[str]
    text: str

    @staticmethod
    def parse(file: InputFile, data: bytes) -> "Parameters | None":
        """None if the file is something else."""
        top = data[:20_000].replace(b"\0", b"").replace(b"\r", b"\n")  # It may be in UTF-16.
        text = top.decode("utf-8-sig", errors="ignore")
        named = [(kind, PurePosixPath(name).name) for kind, name in _FILES.findall(text)]
        networks = [name for kind, name in named if kind == "NETWORK"]
        trips = [name for kind, name in named if kind == "TRIPS"]
        return Parameters(file, networks[0], trips, text) if networks and trips else None

    def find(self, name: str, folder: NetworkFolder) -> InputFile:
        """One of the files that it names."""
        if (path := folder.named(name.lower())) is None:
            raise InputError(f"{self.file.name}: it names {shorten(name)}, which is not beside it.")
        return path

    def classes(self, given: Sequence[ClassOptions]) -> Sequence[ClassOptions]:
        """The user's classes, which take the files in order, or else one for each file."""
        count = len(self.trips)
        if count > 1 and not given:
            return [
                checked(ClassOptions, {"name": f"class{position + 1}"}) for position in range(count)
            ]
        if count > 1 and len(given) != count:
            raise InputError(
                f"{self.file.name}: it has {counted(count, 'trips file')}, so give as many "
                "`classes`, or name the `demand`."
            )
        return given

    def read_demand(self, folder: NetworkFolder, log: Log) -> list[list[Trips]]:
        """A table for each period and class."""
        self.file.read(log)
        count = len(self.trips)
        log.inform(
            "format", f"{self.file.name} is tap-b's, and names {counted(count, 'trips file')}."
        )
        default = Document.parse(self.file.name, self.text).number("DEMAND MULTIPLIER")
        tables = []
        for file in (self.find(name, folder) for name in self.trips):
            document = Document.parse(file.name, decode(file.name, file.read(log), log))
            if default is not None:
                tags = {"DEMAND MULTIPLIER": repr(default)} | document.tags
                document = replace(document, tags=tags)
            tables.append(read_trips(document, log))
        tables = tables if count > 1 else tables * len(user_classes(log.options))
        return [tables] * len(periods(log.options))


def parameters_for(network: InputFile, folder: NetworkFolder) -> Parameters | None:
    """The one parameter file in the folder that names this network."""
    candidates = [file for file in folder.files if {"parameters", "params"} & set(file.words)]
    texts = [file for file in candidates if file.suffix in (".txt", ".tntp")]
    parsed = filter(None, [Parameters.parse(file, file.read(Log())) for file in texts])
    fits = [table for table in parsed if table.network.lower() == network.name.lower()]
    return fits[0] if len(fits) == 1 else None
