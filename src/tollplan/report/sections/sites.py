"""Where to toll and how much, and how far the near-best schemes agree."""

from dataclasses import replace

import numpy as np

from tollplan.report.numerals import UNKNOWN, counted, decimals_for, number, percent
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    change_column,
    descending,
    number_column,
    place_column,
)
from tollplan.report.places import Place
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.cordon_effects import charge_text
from tollplan.results.labels import seeks_net_benefit

_FIRM = 0.8  # A site in this share of the near-best schemes hardly depends on the search's luck.


def sought(scheme: SchemeView) -> str:
    """What the search aimed at. Empty for a scheme that was given."""
    result = scheme.result
    if result.method == "given":
        return ""
    if seeks_net_benefit(result):
        return (
            "The search sought the greatest net benefit: each traveller’s time at their own value, "
            "less any costs of gantries and collection."
        )
    aim = "the greatest saving in travel"
    if result.method == "minimum-tolls":
        aim = f"the fewest toll points that reach {aim}"
    elif scheme.option("target_red") is not None:
        aim = "the fewest toll points that reach a target for the saving in travel"
    return f"The search sought {aim}, which counts everyone’s minute alike."


def screenlines(scheme: SchemeView) -> list[str]:
    """A sentence for each set of points that only work together."""
    sentences = []
    for letter, sites in scheme.sites.query("screenline != ''").groupby("screenline"):
        rows = [row for site in sites.index for row in scheme.site_links[site]]
        headings = set(map(scheme.places.heading, rows))
        heading = f"{headings.pop()} ".lstrip() if len(headings) == 1 else ""
        names = "; ".join(scheme.site_places[site].name for site in sites.index)
        sentences.append(
            f"Screenline {letter} is a line of {len(sites)} {heading}toll points: {names}. "
            "They only work together, since drivers would avoid any one by taking another."
        )
    return sentences


def tariff(scheme: SchemeView) -> PageTable | None:
    """With periods: a row for each cordon and toll point, and a column for each period."""
    if not scheme.periods or scheme.is_empty:
        return None
    cordons, units = scheme.cordons, scheme.units
    places = [
        Place(str(name), f"cordon, {charge_text(scheme.units, charge)}")
        for name, charge in zip(cordons["name"], cordons["charge"], strict=True)
    ]
    prices = np.hstack(
        [
            scheme.by_period(scheme.all_cordons["price"]),
            scheme.by_period(scheme.result.points["toll"]),
        ]
    )
    cells = np.where(prices > 0, np.reshape(units.prices(prices.ravel()), prices.shape), "free")
    columns = [place_column("Site", places + scheme.site_places)]
    columns += [
        PageColumn(period, row, units.toll)
        for period, row in zip(scheme.periods, cells.tolist(), strict=True)
    ]
    count = len(cordons)
    order = [*range(count), *(count + row for row in descending(scheme.sites["toll"]))]
    return PageTable(columns, order, "site")


def toll_table(scheme: SchemeView) -> PageTable:
    """A row for each toll point, the dearest first. With periods, the tariff has the prices."""
    sites, units = scheme.sites, scheme.units
    columns = [
        _names(scheme),
        *(
            [PageColumn("Toll", units.prices(sites["toll"]), units.toll)]
            if not scheme.periods
            else []
        ),
        change_column(
            "Traffic", sites["untolled_flow"], sites["flow"], scheme.over_span(units.flow)
        ),
        number_column("Revenue", sites["revenue"], scheme.over_span(units.revenue)),
    ]
    if sites["site_share"].notna().any():
        shares = [percent(share, 0) for share in sites["site_share"]]
        columns.append(PageColumn("Near-best schemes that use it", shares, _out_of(scheme)))
    return _of_sites(scheme, columns, "toll", "Toll")


def sureness(scheme: SchemeView) -> str:
    """How far the near-best schemes agree on the sites."""
    shares = scheme.sites["site_share"].dropna()
    if shares.empty:
        return ""
    firm = int((shares >= _FIRM).sum())
    count = len(shares)
    near_best = scheme.result.details.get("near_best_schemes")
    schemes = counted(near_best, "near-best scheme") if near_best else "near-best schemes"
    meaning = f"The search found {schemes}: its best, and those that do almost as well."
    if firm == count:
        return f"{meaning} Every site is in at least {_FIRM:.0%} of them."
    if not firm:
        return (
            f"{meaning} No site is in {_FIRM:.0%} of them, so other sites would do about as well."
        )
    return (
        f"{meaning} {firm:,} of the {count:,} sites {'is' if firm == 1 else 'are'} in at least "
        f"{_FIRM:.0%} of them. The rest leave room for choice."
    )


def fallback_table(scheme: SchemeView) -> PageTable | None:
    """What is lost if a site is dropped or moved, the site that matters most first."""
    sites, units = scheme.sites, scheme.units
    unit, decimals, possible = _measure_of_loss(scheme)
    columns = [_names(scheme)]
    if sites["benefit_lost"].notna().any():
        lost = number_column("Lost if dropped", sites["benefit_lost"], unit, decimals)
        remarks = ["estimate" if basis == "estimated" else "" for basis in sites["benefit_basis"]]
        columns.append(replace(lost, remarks=remarks))
    if (tried := sites["alternative_cost"].notna()).any():
        others = [
            scheme.places.other_site(name) if name else Place("None helps" if was else UNKNOWN, "")
            for name, was in zip(sites["alternative"].fillna(""), tried, strict=True)
        ]
        moved = (sites["alternative_cost"] * possible).where(sites["alternative"].fillna("") != "")
        columns.append(place_column("Best other site", others))
        if not scheme.periods:
            prices = units.prices(sites["alternative_toll"])
            columns.append(PageColumn("Its toll", prices, units.toll))
        columns.append(number_column("Lost if moved", moved, unit, decimals))
    if len(columns) == 1:
        return None
    return _of_sites(scheme, columns, "benefit_lost", "Lost if dropped")


def whole_benefit(scheme: SchemeView) -> str:
    """What the losses of `fallback_table` are a part of."""
    result, units = scheme.result, scheme.units
    decimals = _measure_of_loss(scheme)[1]
    if not seeks_net_benefit(result):
        whole = f"{number(result.benefit, decimals)} {units.saved}"
        return f"The whole scheme’s benefit, counted in time, is {whole}."
    return (
        f"The losses are of net benefit in {scheme.span}, before the cost of gantries. "
        f"The whole scheme’s is {units.amount(result.net_benefit or 0.0)}."
    )


def _measure_of_loss(scheme: SchemeView) -> tuple[str, int, float]:
    """The unit of `benefit_lost`, its decimals, and what an `alternative_cost` of 1 is in it."""
    result, units = scheme.result, scheme.units
    if not seeks_net_benefit(result):
        return units.saved, scheme.saving_decimals, result.possible_benefit
    # With nothing to save, a fraction of the possible saving cannot be turned into an amount.
    possible = result.possible_benefit if result.can_help else np.nan
    if units.in_money:
        classes = result.classes
        possible *= float(np.average(classes["value_of_time"], weights=classes["untolled_trips"]))
    decimals = decimals_for([result.net_benefit or 0.0, possible, scheme.noise])
    return scheme.over_span(units.revenue), decimals, possible


def _out_of(scheme: SchemeView) -> str:
    near_best = scheme.result.details.get("near_best_schemes")
    return f"share of {near_best:,}" if near_best else "share"


def _names(scheme: SchemeView) -> PageColumn:
    places = []
    for place, site in zip(scheme.site_places, scheme.sites.to_dict("records"), strict=True):
        details = [place.detail] if place.detail else []
        if site["screenline"]:
            details.append(f"screenline {site['screenline']}")
        if site["required"]:
            details.append("required")
        places.append(place._replace(detail=", ".join(details)))
    return place_column("Toll point", places)


def _of_sites(scheme: SchemeView, columns: list[PageColumn], by: str, label: str) -> PageTable:
    """The map counts the cordons as its first sites."""
    positions = range(len(scheme.cordons), len(scheme.cordons) + len(scheme.sites))
    return PageTable(columns, descending(scheme.sites[by]), "site", label, positions)
