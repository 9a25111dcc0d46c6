"""Which toll points a scheme cannot do without, and which cost more than they earn."""

from collections.abc import Iterator

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.errors import first_few
from tollplan.message import Message
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import worded
from tollplan.results.result import Result
from tollplan.results.road_names import plain_road_name
from tollplan.results.scoring.appraisal import AppraisalTerms
from tollplan.results.scoring.sites.benefits import Verified
from tollplan.results.scoring.sites.price_curve import rise_in

# A loss under this share of the scheme's gain is no different from breaking even.
_LEAST_LOSS = 0.01


def key_site_warning(
    problem: TollProblem, terms: AppraisalTerms, result: Result, sites: Ints
) -> Iterator[Message]:
    """Without a site, the other prices stay and its gantry's cost is saved."""
    factor = terms.annual_factor or 1.0
    gantry = _gantry_cost(terms)
    net = (result.net_benefit or 0.0) - gantry * result.gantries
    losses = np.nan_to_num(_worth(problem, result) - gantry - net)
    if (
        net > 0
        and len(sites) + len(problem.points.cordons) > 1
        and losses.max(initial=0) > _LEAST_LOSS * net
    ):
        yield worded(
            "loss_without_one_site",
            point=_point_name(problem, int(sites[losses.argmax()])),
            place=_place(problem, int(sites[losses.argmax()])),
            loss=_amount(result, factor * losses.max()),
            annual=terms.annual_factor is not None,
        )


def costly_toll_warning(
    problem: TollProblem, terms: AppraisalTerms, scheme: Verified, result: Result, sites: Ints
) -> Iterator[Message]:
    """A toll costs more than it earns if it brings less benefit, or raises less than collection."""
    if not (terms.collection_cost or _gantry_cost(terms)):
        return
    points = problem.points
    costly = np.zeros(points.price_map.site_count, dtype=bool)
    costly[sites] = _worth(problem, result) < _gantry_cost(terms)
    is_small = (scheme.prices > 0) & (scheme.prices < terms.collection_cost)
    costly |= points.price_map.sum_sites(is_small.astype(float)) > 0
    first = len(costly) - len(points.cordons)
    for site, cordon in enumerate(points.cordons, first):
        costly[site] &= cordon.charge != "distance"  # Its price is not that of a passage.
        cost = _gantry_cost(terms) * points.site_gantries[site]
        costly[site] |= _cordon_worth(result, cordon.name) < cost
    names = points.of_one_period().names
    code = "toll_costs_more_than_it_earns"
    if len(losing := np.flatnonzero(costly[:first])):
        places = _place(problem, int(losing[0]))
        if len(losing) > 1:
            places += f", like {len(losing) - 1:,} more,"
        yield worded(code, kind=False, points=first_few(names[losing]), places=f"on {places}")
    if len(cordons := names[first:][costly[first:]]):
        yield worded(code, kind=True, points=first_few(cordons), places=first_few(cordons))


def _cordon_worth(result: Result, name: str) -> float:
    """The day's net benefit that a cordon brings, by its price curve. NaN if that lacks a row."""
    curve = result.price_curve
    assert curve is not None
    free = ((curve["cordon"] == name) & (curve["price"] == 0)).to_numpy()
    is_whole = free.sum() == max(len(result.periods), 1)
    return -float(rise_in(result, "net_benefit")[free].sum()) if is_whole else np.nan


def _gantry_cost(terms: AppraisalTerms) -> float:
    return ((terms.point_cost or 0.0) + terms.annuity) / (terms.annual_factor or 1.0)


def _worth(problem: TollProblem, result: Result) -> Floats:
    """The day's net benefit that each site in use brings. NaN where that was not solved for."""
    weights = problem.network.period_weights
    table = result.points
    lost = table["net_benefit_lost"].where(table["benefit_basis"] == "solved").to_numpy(float)
    return np.asarray(weights @ lost.reshape(len(weights), -1))


def _point_name(problem: TollProblem, point: int) -> str:
    points = problem.points.of_one_period()
    streets = set(problem.network.links.name[points.link_point == point])
    street = streets.pop() if len(streets) == 1 else ""
    return f"{points.names[point]} ({street})" if street else str(points.names[point])


def _place(problem: TollProblem, point: int) -> str:
    link = np.flatnonzero(problem.points.of_one_period().link_point == point)[0]
    return plain_road_name(problem.network, int(link))


def _amount(result: Result, value: float) -> str:
    setting = result.setting
    rounded = float(f"{value:.3g}")
    money = setting.currency or "units of money"
    minutes = setting.time_unit or "time units"
    return f"{rounded:,.12g} {money if setting.in_money else minutes}"
