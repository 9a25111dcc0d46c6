"""A result's `tolls.csv` and `cordons.csv`, each with the terms on which it may be used again."""

import pandas as pd

from tollplan._json import JsonObject
from tollplan.network.price_terms import PriceTerms
from tollplan.results.result import Result
from tollplan.schemes.tables import (
    NEEDS_CORDONS,
    NEEDS_CORDONS_FOR_COSTS,
    NEEDS_TOLLS,
    multipliers_text,
    with_terms,
)
from tollplan.schemes.units import price_unit


def tolls_table(result: Result) -> pd.DataFrame:
    """The table that `tolls` takes."""
    return with_terms(result.tolls, toll_terms(result))


def toll_terms(result: Result) -> PriceTerms:
    """Each link has its whole toll, so only an area charge or a cordon's costs can be lacking."""
    charges = {cordon["charge"] for cordon in result.cordons if cordon["price"]}
    tolls = result.tolls.drop_duplicates(["link_id", "from_node", "to_node"])
    lacks = ""
    if "area" in charges:
        lacks = NEEDS_CORDONS
    elif "distance" in charges or (charges and _point_count(tolls) != result.gantries):
        lacks = NEEDS_CORDONS_FOR_COSTS
    return _terms(result, lacks)


def cordons_table(result: Result) -> pd.DataFrame:
    """The table that `cordon` takes."""
    table = pd.DataFrame(cordons_with_terms(result)).explode("nodes")
    table = table.rename(columns={"nodes": "node_id", "name": "cordon"})
    stated = table.get("stated_gantries")
    if stated is None or stated.isna().all():
        table = table.drop(columns="gantries", errors="ignore")
    else:
        table["gantries"] = stated.astype("Int64")
    columns = ["period", "node_id", "cordon", "price", "charge", "gantries", *vars(PriceTerms())]
    for name in ("free_links", "through_links"):
        if name in table and table[name].map(len).any():
            table[name] = [";".join(map(str, ids)) for ids in table[name]]
            columns.append(name)
    return table[[name for name in columns if name in table]].reset_index(drop=True)


def cordons_with_terms(result: Result) -> list[JsonObject]:
    """`Result.cordons`, each with its terms."""
    terms = _terms(result, NEEDS_TOLLS if result.points["toll"].any() else "")
    stated = {name: text for name, text in vars(terms).items() if text}
    cordons = [cordon | stated for cordon in result.cordons]
    for cordon in cordons:
        if cordon["charge"] == "distance" and result.setting.length_unit:
            cordon["unit"] += f" per {result.setting.length_unit}"
    return cordons


def _terms(result: Result, lacks: str) -> PriceTerms:
    multipliers = zip(result.classes["class"], result.classes["toll_multiplier"], strict=True)
    unit = price_unit(result.setting.in_money, result.setting.time_unit)
    return PriceTerms(unit, multipliers_text(multipliers), lacks)


def _point_count(tolls: pd.DataFrame) -> int:
    """The toll points that the table makes on its own."""
    is_alone = tolls["group"] == ""
    return int(is_alone.sum() + tolls["group"][~is_alone].nunique())
