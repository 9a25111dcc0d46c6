"""The methods that choose toll points, by the names that users give."""

from collections.abc import Iterator
from functools import partial

from tollplan.network.model import Network
from tollplan.pricing.auto import auto
from tollplan.pricing.exhaustive import exhaustive, too_large
from tollplan.pricing.heuristics import RANKINGS, heuristic
from tollplan.pricing.pbcd import pbcd, pbcd_prime
from tollplan.pricing.points import TollPoints
from tollplan.pricing.polyhedron import has_polyhedron
from tollplan.pricing.search import Method

METHODS: dict[str, Method] = {
    "auto": auto,
    "pbcd": pbcd,
    "pbcd-prime": pbcd_prime,
    **{name: partial(heuristic, name) for name in RANKINGS},
    "exhaustive": exhaustive,
}


def refusals(
    method: str, network: Network, points: TollPoints, max_tolls: int | None, has_start: bool
) -> Iterator[str]:
    """Why a method cannot do a job. This needs no assignment, so it is known before any work."""
    if has_start and method in {*RANKINGS, "exhaustive"}:
        yield f"method {method} cannot honour --start; auto and pbcd can."
    if method == "exhaustive" and max_tolls is not None:
        yield from too_large(network, points, max_tolls)
    if method == "minimum-tolls" and points.floor:
        yield "--minimum-tolls cannot honour a minimum toll or a price step."
    if method == "minimum-tolls" and not has_polyhedron(network):
        yield "--minimum-tolls cannot honour user classes that weigh tolls differently."
