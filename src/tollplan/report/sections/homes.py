"""Who pays, by where they live: districts, incomes, a site's payers, and a link's trips."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.report.numerals import decimals_for, share_text, spoken
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    change_column,
    descending,
    number_column,
    text_column,
)
from tollplan.report.places import cordon_title
from tollplan.report.scheme_view import SchemeView, gain_per_trip
from tollplan.report.sections.who_gains import FIFTHS, effect, group_columns

_NAMED, _SITES = 3, 10  # The largest sources of a site's tolls or a link's trips, and the sites.


@dataclass(frozen=True, eq=False)
class ZoneGroups:
    """Zones in groups, or each alone."""

    gains: Floats  # Per trip, by group.
    decimals: int
    group_of_zone: Ints  # −1 for a zone that is in none.
    labels: list[tuple[str, str]] | None  # Each group's name, and what its people pay.


def district_summary(scheme: SchemeView, districts: pd.DataFrame) -> str:
    """Which district's residents fare worst and best."""
    gains = gain_per_trip(districts)
    ends = dict.fromkeys([int(np.nanargmin(gains)), int(np.nanargmax(gains))])
    who = [f"those who live in {districts['district'].iloc[row]}" for row in ends]
    lead = ["Of all districts, ", "At the other end, "] if len(ends) > 1 else ["Here, "]
    return " ".join(
        f"{start}{_fares(scheme, name, districts, row, (' fare worst' if start[0] == 'O' else ''))}"
        for start, name, row in zip(lead, who, ends, strict=True)
    )


def income_summary(scheme: SchemeView, incomes: pd.DataFrame) -> str:
    """How the poorest and the richest fifths fare."""
    ends = (0, "lowest"), (len(incomes) - 1, "highest")
    return " ".join(
        _fares(scheme, f"Those in the fifth with the {end} incomes", incomes, row)
        for row, end in ends
    )


def district_table(scheme: SchemeView, districts: pd.DataFrame) -> PageTable:
    """A row a district, the greatest gain per trip first."""
    columns = _columns(scheme, text_column("District", districts["district"]), districts)
    return PageTable(columns, descending(gain_per_trip(districts)), "district")


def income_table(scheme: SchemeView, incomes: pd.DataFrame) -> PageTable:
    """A row for each fifth of the population."""
    means = [f"mean {spoken(income)}" for income in incomes["income"]]
    return PageTable(
        _columns(scheme, text_column("Income", FIFTHS, means), incomes), range(len(incomes))
    )


def payers_table(scheme: SchemeView) -> PageTable | None:
    """For the sites that raise most, the homes from which most of that comes."""
    payers, homes = scheme.result.payers, scheme.result.home_zones
    if payers is None or payers.empty:
        return None
    home = "zone " + payers["zone_id"].astype(str)
    if homes is not None and "district" in homes:
        home = payers["zone_id"].map(homes.set_index("zone_id")["district"])
    places = dict(zip(map(str, scheme.sites["point"]), scheme.site_places, strict=True))
    sites = list(payers.assign(home=home).groupby(["kind", "site"], sort=False))[:_SITES]
    names = [
        cordon_title(str(name)) if kind == "cordon" else places[str(name)].name
        for (kind, name), _ in sites
    ]
    details = ["" if kind == "cordon" else places[str(name)].detail for (kind, name), _ in sites]
    columns = [
        text_column("Site", names, details),
        number_column(
            "Revenue",
            [site_rows["tolls_paid"].sum() for _, site_rows in sites],
            scheme.units.revenue,
        ),
        text_column(
            "Most is paid by those who live in",
            [_largest(site_rows, "home", "tolls_paid") for _, site_rows in sites],
        ),
    ]
    return PageTable(columns, range(len(sites)))


def select_link_table(scheme: SchemeView) -> PageTable | None:
    """For each selected link, its traffic and the zones from which most of that comes."""
    if (trips := scheme.result.select_link) is None or trips.empty:
        return None
    weight = (
        trips["period"].map(dict(zip(scheme.periods, scheme.weights, strict=True)))
        if scheme.periods
        else 1.0
    )
    trips = trips.assign(
        before=weight * trips["untolled_vehicles"],
        after=weight * trips["vehicles"],
        zone="zone " + trips["origin"].astype(str),
    )
    links = [link_trips for _, link_trips in trips.groupby("link_id", sort=False)][:_SITES]
    before, after = ([link[when].sum() for link in links] for when in ("before", "after"))
    columns = [
        text_column("Link", [link["link_id"].iloc[0] for link in links]),
        change_column("Vehicles", before, after),
        text_column("Before, most start in", [_largest(link, "zone", "before") for link in links]),
        text_column("After, most start in", [_largest(link, "zone", "after") for link in links]),
    ]
    return PageTable(columns, range(len(links)))


def zone_groups(scheme: SchemeView) -> dict[str, ZoneGroups]:
    """The ways in which the map can group the zones, by their names."""
    result = scheme.result
    zones = np.arange(len(result.zones))
    decimals = scheme.gain_decimals(scheme.zone_gains)
    groupings = {"Origin": ZoneGroups(scheme.zone_gains, decimals, zones, None)}
    if (homes := result.home_zones) is None:
        return groupings
    if (table := result.districts) is not None:
        row = pd.Index(table["district"]).get_indexer(pd.Index(homes["district"]))
        groupings["Home district"] = _groups(scheme, table, row, list(table["district"]))
    if (table := result.incomes) is not None:
        # A zone on a border is in two fifths, and is shown in the one whose mean is nearer.
        nearest = np.abs(np.subtract.outer(homes["income"].to_numpy(), table["income"].to_numpy()))
        row = np.where(homes["income"].isna(), -1, nearest.argmin(axis=1))
        names = [f"{fifth} by income" for fifth in FIFTHS]
        groupings["Income"] = _groups(scheme, table, row, names)
    return groupings


def _groups(scheme: SchemeView, table: pd.DataFrame, rows: Ints, names: list[str]) -> ZoneGroups:
    per_head = table.get("tolls_per_head", [np.nan] * len(table))
    labels = [
        (name, f"Tolls of {scheme.units.price(paid)} a head" if np.isfinite(paid) else "")
        for name, paid in zip(names, per_head, strict=True)
    ]
    gains = gain_per_trip(table)
    return ZoneGroups(gains, scheme.gain_decimals(gains), rows, labels)


def _fares(scheme: SchemeView, who: str, groups: pd.DataFrame, row: int, rank: str = "") -> str:
    text = f"{who}{rank}: their" if rank else f"{who} find that their"
    text += f" average trip {effect(scheme, gain_per_trip(groups)[row])}"
    if "tolls_per_head" in groups and np.isfinite(each := groups["tolls_per_head"].iloc[row]):
        text += f", and they pay {scheme.units.price(each)} a head in {scheme.span}"
    return f"{text}."


def _columns(scheme: SchemeView, names: PageColumn, groups: pd.DataFrame) -> list[PageColumn]:
    columns = group_columns(scheme, names, groups)
    if "tolls_per_head" in groups:
        each = groups["tolls_per_head"]
        columns.append(
            number_column("Tolls a head", each, scheme.units.toll, max(2, decimals_for(each, 2)))
        )
    return columns


def _largest(rows: pd.DataFrame, by: str, amount: str) -> str:
    sums = rows.groupby(by)[amount].sum()
    shares = (sums / (sums.sum() or 1.0)).nlargest(_NAMED)
    return ", ".join(f"{name} ({share_text(share)})" for name, share in shares.items() if share > 0)
