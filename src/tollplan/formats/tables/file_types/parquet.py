"""Parquet tables, with the shapes and the coordinate system of GeoParquet."""

import json
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from tollplan._json import Json
from tollplan.formats.extras import damage_errors, import_extra
from tollplan.formats.limits import check_limit
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.file_types.features import WGS84
from tollplan.formats.tables.file_types.layout import check_size
from tollplan.formats.tables.grid import Grid, labelled


def is_parquet(data: bytes) -> bool:
    """Whether the content is Parquet."""
    return data.startswith(b"PAR1") and not data[4:8].isalnum()


def parquet_grid(name: str, data: bytes, columns: Sequence[Column]) -> Grid:
    """The table, with any index that pandas saved in it."""
    arrow = import_extra("pyarrow", "parquet", name)
    parquet = import_extra("pyarrow.parquet", "parquet", name)
    with damage_errors(name, "Parquet file"):
        file = parquet.ParquetFile(arrow.BufferReader(data))
        facts = file.metadata
        check_size(name, columns, facts.num_rows, facts.num_columns)
        sizes = (facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        check_limit(name, "unpacked bytes", sum(sizes))
        frame: pd.DataFrame = file.read().to_pandas(integer_object_nulls=True)
        if (geo := (facts.metadata or {}).get(b"geo")) is None:
            return Grid.from_frame(labelled(frame), name)
        layer = json.loads(geo)
        shapes = layer["primary_column"]
        grid = Grid.from_frame(frame.rename(columns={shapes: "geometry"}), name)
        return replace(grid, crs=_crs(layer["columns"][shapes]))


def _crs(column: Json) -> str | None:
    """GeoParquet means degrees where it leaves the system out, and unknown where it is null."""
    crs = column.get("crs", WGS84)
    if not isinstance(crs, dict):
        return None if crs is None else str(crs)
    return "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
