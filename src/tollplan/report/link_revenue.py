"""What each toll point and cordon raises on each of its links, as arrays of (periods, links)."""

import numpy as np

from tollplan._arrays import Floats
from tollplan.report.scheme_view import SchemeView


def of_toll_points(scheme: SchemeView) -> Floats:
    """On every link, without any cordon's part."""
    links = scheme.result.links
    return scheme.by_period(links["toll"] - links.get("cordon_toll", 0.0)) * _payers(scheme)


def of_crossings(scheme: SchemeView, cordon: int) -> Floats | None:
    """On the links of `SchemeView.crossings`. None for a charge that is not paid there."""
    if scheme.cordons["charge"][cordon] in ("distance", "area"):
        return None
    across, leaks = scheme.crossings[cordon]
    prices = scheme.by_period(scheme.all_cordons["price"])[:, [cordon]]
    return np.asarray(prices * _payers(scheme)[:, across] * ~np.isin(across, leaks))


def _payers(scheme: SchemeView) -> Floats:
    """What a toll of 1 would raise on each link."""
    links, classes = scheme.result.links, scheme.result.classes
    if len(classes) > 1:
        vehicles = links[[f"vehicles_{name}" for name in classes["class"]]]
    else:
        vehicles = links[["flow"]] / classes["pce"].iloc[0]
    return scheme.by_period(vehicles @ classes["toll_multiplier"].to_numpy(float))
