"""The methods that choose toll points, by the names that users give."""

from functools import partial

from tollplan.pricing.auto import auto
from tollplan.pricing.exhaustive import exhaustive
from tollplan.pricing.heuristics import RANKINGS, heuristic
from tollplan.pricing.pbcd import pbcd, pbcd_prime
from tollplan.pricing.search import Method

METHODS: dict[str, Method] = {
    "auto": auto,
    "pbcd": pbcd,
    "pbcd-prime": pbcd_prime,
    **{name: partial(heuristic, name) for name in RANKINGS},
    "exhaustive": exhaustive,
}
