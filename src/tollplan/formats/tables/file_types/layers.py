"""GIS layers: GeoPackages, shapefiles and dBase tables.

GDAL gets bytes whose kind we have checked, and never a path: it reads formats that can point it to
other files and to servers.
"""

import codecs
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.extras import damage_errors, import_extra
from tollplan.formats.files import InputFile
from tollplan.formats.log import Log
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.file_types import databases
from tollplan.formats.tables.file_types.decoding import decoded
from tollplan.formats.tables.file_types.layout import check_size, row_limit
from tollplan.formats.tables.grid import Grid

_HEADER_SIZE = slice(8, 10)  # In a dBase header, as is the next.
_LANGUAGE_BYTE = 29
_NO_LANGUAGE = (b"\0", b"\x57")  # None, and "the writer's own Windows code page".


def package_fields(file: InputFile, data: bytes) -> dict[str, list[str]]:
    """The field names of each layer of a GeoPackage."""
    with databases.open_database(file, data, "GeoPackage") as connection:
        if "gpkg_contents" not in databases.table_names(connection):
            raise InputError(f"{file.name}: this SQLite database is not a GeoPackage.")
        layers = connection.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        )
        fields = "SELECT name FROM pragma_table_info(?)"
        return {
            str(layer): [name for (name,) in connection.execute(fields, (layer,))]
            for (layer,) in layers.fetchall()
        }


def package_grid(
    file: InputFile, data: bytes, layer: str, source: str, columns: Sequence[Column]
) -> Grid:
    """One layer of a GeoPackage."""
    with databases.open_database(file, data, "GeoPackage") as connection:
        # Scripts write packages of bare tables without this one, and GDAL refuses them.
        if "gpkg_spatial_ref_sys" not in databases.table_names(connection):
            frame = databases.read_table(connection, source, layer, row_limit(columns))
            return Grid.from_frame(frame, source)
    with _gdal(file.name, "GeoPackage") as pyogrio:
        return _layer_grid(pyogrio, databases.without_wal(file, data), source, columns, layer=layer)


def shapefile_grid(file: InputFile, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    """A shapefile, named by its .shp or its .dbf, or a dBase table by itself."""
    beside = file.siblings()
    if file.suffix == ".shp" and (lost := [end for end in (".dbf", ".shx") if end not in beside]):
        raise InputError(f"{file.name}: the shapefile's {' and '.join(lost)} must lie beside it.")
    wanted = [".dbf", ".cpg"]
    if {".shp", ".shx"} <= set(beside):
        wanted += [".shp", ".shx", ".prj"]
    parts = {end: beside[end].read(log) for end in wanted if end in beside and end != file.suffix}
    parts[file.suffix] = data
    unmarked = ".cpg" not in parts and parts[".dbf"][_LANGUAGE_BYTE:][:1] in _NO_LANGUAGE
    if unmarked or log.options["encoding"] is not None:
        # GDAL would take Latin-1, so it is told the encoding in which the records decode.
        first_record = int.from_bytes(parts[".dbf"][_HEADER_SIZE], "little")
        records = parts[".dbf"][first_record:].replace(b"\0", b" ")
        encoding = decoded(file.name, records, log).encoding
        parts[".cpg"] = codecs.lookup(encoding).name.upper().encode()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for end, content in parts.items():
            archive.writestr("layer" + end, content)
    with _gdal(file.name, "shapefile" if ".shp" in parts else "dBase table") as pyogrio:
        return _layer_grid(pyogrio, packed.getvalue(), file.name, columns)


@contextmanager
def _gdal(name: str, kind: str) -> Iterator[Any]:
    pyogrio = import_extra("pyogrio", "gis", name)
    with damage_errors(name, kind), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About file names and third coordinates.
        yield pyogrio


def _layer_grid(
    pyogrio: Any, data: bytes, source: str, columns: Sequence[Column], layer: str | None = None
) -> Grid:
    facts = pyogrio.read_info(data, layer=layer, force_feature_count=True)
    check_size(source, columns, facts["features"], len(facts["fields"]))
    meta, keys, shapes, fields = pyogrio.raw.read(
        data, layer=layer, force_2d=True, return_fids=True, datetime_as_string=True
    )
    frame = pd.DataFrame(dict(enumerate(fields)), index=range(len(keys)))
    frame.columns = list(meta["fields"])
    if facts["fid_column"] and facts["fid_column"] not in frame:  # It may be the link's id.
        frame[facts["fid_column"]] = keys
    crs = None if "Undefined" in str(meta["crs"]) else meta["crs"]
    return replace(Grid.from_frame(frame, source), geometry=shapes, crs=crs)
