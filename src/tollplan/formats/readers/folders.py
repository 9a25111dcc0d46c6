"""Finding the links, nodes and demand among the files of a folder or a zip."""

from dataclasses import dataclass, field
from pathlib import Path

from tollplan.errors import InputError
from tollplan.formats.files import InputFile, named_file
from tollplan.formats.log import some
from tollplan.formats.tables.columns import DEMAND, LINKS, NODES, TURNS, USUAL_NAMES

TABLES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".tntp")
LAYERS = (".gpkg", ".shp", ".dbf", ".parquet", ".geoparquet", ".att")
_MATRICES = (".omx", ".mtx", ".fma", ".311")
_WHOLE_MODELS = (".xlsx", ".gpkg", ".net", ".211", ".shp")
# Each role's words, and its kinds of file. A layer beside a table is often only a map of it.
_ROLES = {
    "links": (USUAL_NAMES[LINKS], TABLES, (*LAYERS, ".geojson", ".net", ".xml", ".211")),
    "nodes": (USUAL_NAMES[NODES], (*TABLES, ".geojson", ".json"), LAYERS),
    "demand": (USUAL_NAMES[DEMAND], (*TABLES, ".omx"), (*_MATRICES[1:], ".parquet", ".dbf")),
}
_ROLE_WORDS = {word for words, _, _ in _ROLES.values() for word in words}
# Words that mark another table of the same tools, such as link_types.csv.
_OTHER = {
    "type", "types", "performance", "tod", "flow", "flows", "toll", "tolls", "readme", "skim",
    "skims", "parameters", *USUAL_NAMES[TURNS],
}  # fmt: skip


@dataclass(frozen=True)
class NetworkFolder:
    """Files that belong together."""

    name: str = ""
    files: list[InputFile] = field(default_factory=list)

    def candidates(self, role: str, links: InputFile | None = None) -> list[InputFile]:
        """The files that fit a role best. Beside `links`, those that share its name come first."""
        fits = self.of_role(role, links)
        if links is not None:
            fits = [file for file in fits if _rest(file) == _rest(links)] or fits
        fits = [file for file in fits if file.suffix in _ROLES[role][1]] or fits
        if links is not None:
            is_tntp = links.suffix == ".tntp"
            fits = [file for file in fits if (file.suffix == ".tntp") == is_tntp] or fits
        related = [file for file in fits if links and _rest(links) and _rest(links) <= _rest(file)]
        return [file for file in fits if not _rest(file)] or related or fits

    def of_role(self, role: str, links: InputFile | None = None) -> list[InputFile]:
        """All files that have a role's name and kind, but for those of other networks."""
        words, usual, others = _ROLES[role]
        shapefiles = {file.stem for file in self.files if file.suffix == ".shp"}
        fits = [
            file
            for file in self.files
            if file.suffix in usual + others
            and (_role_word(file) in words or (file.suffix in _MATRICES and not _role_word(file)))
            and not (file.suffix == ".dbf" and file.stem in shapefiles)
            and not file.stem.endswith(".shp")
        ]
        return fits if links is None else self.belonging_to(links, fits)

    def belonging_to(self, links: InputFile, files: list[InputFile]) -> list[InputFile]:
        """Those of `files` that no other network in the folder has a better claim to by name."""
        # A workbook or a layer of any name is a rival only to another of its kind.
        models = [file for file in self._models() if file.suffix == links.suffix]
        rivals = self.of_role("links") + models
        link_suffix = _rest(links)
        others = set(map(_rest, rivals))

        def claim(name: frozenset[str], rest: frozenset[str]) -> int:
            return len(name) if name <= rest else 0

        return [
            file
            for file, rest in zip(files, map(_rest, files), strict=True)
            if file != links
            and all(claim(other, rest) <= claim(link_suffix, rest) for other in others)
        ]

    def links(self) -> InputFile:
        """The one network file."""
        named = self.candidates("links")
        models = self._models()
        tables = [file for file in named if file.suffix in TABLES]
        tables = tables or [file for file in models if file.suffix == ".xlsx"] or named
        tables = tables or models
        if len(tables) == 1:
            return tables[0]
        if tables:
            raise InputError(
                f"{self.name}: there are several networks: {_names(tables)}. Name the file."
            )
        raise InputError(
            f"{self.name}: found no network, such as link.csv, links.xlsx, links.gpkg, *_net.tntp "
            f"or project_database.sqlite, among: {_names(self.files) or 'no files'}."
        )

    def demand(self, links: InputFile | None) -> InputFile:
        """The one demand file."""
        candidates = self.candidates("demand", links)
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise InputError(
                f"{self.name}: there are several demand files: {_names(candidates)}. Choose one "
                "with `demand`, or give one to each of the `classes` or `periods`."
            )
        raise InputError(
            f"{self.name}: found no demand beside the network, such as demand.csv, *_trips.tntp "
            "or an OMX file. Name it with `demand`."
        )

    def named(self, name: str) -> InputFile | None:
        """The file of this name, in any letter case, and gzipped or not."""
        return next((file for file in self.files if file.stem + file.suffix == name), None)

    def locate(self, source: object) -> InputFile:
        """The file that the user named. A bare name may be that of one of these."""
        if isinstance(source, InputFile):
            return source
        if isinstance(source, str | Path) and not Path(source).exists():
            parts = Path(source).parts
            for file in self.files:
                if parts and Path(file.member or file.path).parts[-len(parts) :] == parts:
                    return file
        return named_file(source)

    def _models(self) -> list[InputFile]:
        """The files that may hold a whole network under any name."""
        models = [file for file in self.files if file.suffix in _WHOLE_MODELS]
        return [file for file in models if not _role_word(file)]


def names_differ(links: InputFile, other: InputFile) -> bool:
    """Whether two files are named after different things."""
    names = [[word for word in file.words if word in _rest(file)] for file in (links, other)]
    shared = any(words[0] in "".join(rest) for words, rest in (names, names[::-1]) if words)
    return all(names) and not shared


def _role_word(file: InputFile) -> str | None:
    """The last word of a name that says what it holds: `nodes` in `network_nodes.csv`."""
    return next((word for word in file.words[::-1] if word in _ROLE_WORDS or word in _OTHER), None)


def _rest(file: InputFile) -> frozenset[str]:
    """The words of a name other than its role: `town` in `town_nodes.csv`."""
    return frozenset(file.words) - _ROLE_WORDS


def _names(files: list[InputFile]) -> str:
    return some([file.name for file in files], most=10)
