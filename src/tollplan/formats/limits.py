"""The largest input that is read. Each limit lies far above a real region's size."""

from tollplan.errors import InputError

LIMITS = {
    "links": 5_000_000,
    "nodes": 5_000_000,
    "zones": 100_000,
    "OD pairs": 100_000_000,
    "table cells": 400_000_000,
    "table columns": 20_001,
    "unpacked bytes": 2_000_000_000,
}


def check_limit(source: str, what: str, count: float) -> None:
    """Refuse a count that is past its limit, before anything of that size is allocated."""
    if count > LIMITS[what]:
        raise InputError(f"{source}: {count:,.0f} {what} are over the limit of {LIMITS[what]:,}.")
