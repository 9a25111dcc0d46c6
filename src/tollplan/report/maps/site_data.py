"""The cordons and toll points of the page's map, with what their cards say.

A figure is listed by period. With periods, traffic and revenue have the whole day's after those.
"""

from collections.abc import Sequence

import numpy as np

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.report import link_revenue
from tollplan.report.numerals import counted, decimals_for, number
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.cordon_effects import charge_text


def cordons(scheme: SchemeView) -> list[JsonObject]:
    """Each cordon, without its outline."""
    prices = _prices(scheme, scheme.by_period(scheme.all_cordons["price"]))
    revenue = _texts(scheme, scheme.by_period(scheme.all_cordons["revenue"]))
    listed: list[JsonObject] = []
    for row, (across, leaks) in enumerate(scheme.crossings):
        cordon = scheme.cordons.iloc[row]
        by_link = link_revenue.of_crossings(scheme, row)
        listed.append(
            {
                "name": str(cordon["name"]),
                "detail": f"Cordon with {counted(cordon['crossings'], 'crossing')}",
                "charge": charge_text(scheme.units, cordon["charge"]),
                "links": across.tolist(),
                "leaks": leaks.tolist(),
                "revenue": revenue[row],
                "linkRevenue": None if by_link is None else _texts(scheme, by_link),
                **prices[row],
            }
        )
    return listed


def toll_points(scheme: SchemeView) -> list[JsonObject]:
    """Each toll point. One of several links has their traffic together, and each one's revenue."""
    points = scheme.result.points
    by_link = link_revenue.of_toll_points(scheme)
    listed = _prices(scheme, scheme.by_period(points["toll"]))
    revenue, before, after = (
        _texts(scheme, scheme.by_period(points[name]))
        for name in ("revenue", "untolled_flow", "flow")
    )
    for row, (place, links) in enumerate(zip(scheme.site_places, scheme.site_links, strict=True)):
        listed[row] |= {**place._asdict(), "links": links, "revenue": revenue[row]}
        if len(links) > 1:
            listed[row] |= {"before": before[row], "after": after[row]}
            listed[row]["linkRevenue"] = _texts(scheme, by_link[:, links])
    return listed


def _prices(scheme: SchemeView, tolls: Floats) -> list[JsonObject]:
    """Each site's price in each period: as a number, as a tag, and with its unit."""
    units = scheme.units
    tags = np.reshape(units.tags(tolls.ravel()), tolls.shape)
    return [
        {"tolls": site_tolls, "tags": own_tags, "prices": list(map(units.price, site_tolls))}
        for site_tolls, own_tags in zip(tolls.T.round(8).tolist(), tags.T.tolist(), strict=True)
    ]


def _texts(scheme: SchemeView, by_period: Floats) -> Sequence[list[str]]:
    """For each column, its figures to as many places as the page's tables give them."""
    if scheme.periods:
        by_period = np.vstack([by_period, scheme.weights @ by_period])
    decimals = decimals_for(by_period[-1], 3)
    return [[number(value, decimals) for value in prices] for prices in by_period.T.tolist()]
