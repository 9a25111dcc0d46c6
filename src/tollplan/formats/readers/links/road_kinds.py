"""What a link's type and status say of who may use it."""

import re

import numpy as np

from tollplan._arrays import Labels, Mask
from tollplan.formats.log import quoted
from tollplan.formats.tables.cell_values import cells_where, map_cells
from tollplan.formats.tables.table import FLAGS, Table

NOBODY = frozenset({"nobody"})
BUSES = frozenset({"bus", "mode b"})
_UNBUILT = (
    r"(under )?construction|planned|proposed|future|abandoned|disused|closed|inactive|disabled"
)
_BUILT = r"|open|existing|active|built|current|operational|in (service|use|operation)|enabled|base"
_USES_BY_TYPE = {
    r"(guided )?bus ?(way|guideway|lanes?|only|gate)( (lanes?|road|street))?|brt"
    r"|transit( ?(way|lanes?|only))?( (lanes?|road|street))?": BUSES,
    r"foot ?(way|path)|sidewalk|pedestrian|steps|path|corridor|platform|bridleway"
    r"|walk( ?(way|link|access))?"
    r"|(bike|cycle) ?(way|path|track)|(shared|multi) use path|trail": frozenset({"walk", "bike"}),
    rf"((light|heavy|commuter) ?)?rail(way|road)?|subway|tram(way)?|raceway|{_UNBUILT}": NOBODY,
}


def uses_by_type(link_types: Labels) -> Labels:
    """The uses of the types that are not for cars, and an empty set for the rest."""

    def uses(link_type: str) -> frozenset[str]:
        # Where ways were merged into one link, each of their types binds it.
        parts = [re.sub(r"[\W_]+", " ", part).strip() for part in link_type.casefold().split(";")]
        for pattern, allowed in _USES_BY_TYPE.items():
            if any(re.fullmatch(pattern, part) for part in parts):
                return allowed
        return frozenset()

    return map_cells(link_types, uses)


def closed_by_status(table: Table) -> Mask:
    """The rows that are not built, or not open. Codes that tell rows apart are refused."""
    status = map_cells(table.texts("status"), lambda text: text.casefold().replace("_", " "))
    is_closed = cells_where(status, lambda text: re.fullmatch(_UNBUILT, text))
    is_open = cells_where(status, lambda text: re.fullmatch(_BUILT, text) or FLAGS.get(text))
    if (is_unknown := ~is_closed & ~is_open).any() and len(set(status)) > 1:
        header = table.header("status")
        table.doubt(
            header,
            f"{table.where(is_unknown)}: {header} is {quoted(status[is_unknown])}, which may "
            "close the link. Write open or closed.",
        )
    return np.asarray(is_closed)
