"""A study's schemes: as the user states them, and as they are held in each case."""

from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from tollplan._arrays import Mask
from tollplan.errors import InputError, first_few
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import checked, options_of
from tollplan.results.scoring.present_value import Discount
from tollplan.schemes.model import Scheme
from tollplan.study.appraising.cases import Case, Keys, ratio_to_study
from tollplan.study.appraising.options import COSTS
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.options import (
    NET_BENEFIT,
    AimOptions,
    Discounting,
    EvaluateOptions,
    RuleOptions,
    ScoringOptions,
    SolveOptions,
)
from tollplan.study.rules.eligibility import given_cordons
from tollplan.study.searching.aims import goal_of, objective_name
from tollplan.study.searching.plan import SearchPlan
from tollplan.study.solve import plan_solve

_AIMS = (*options_of(AimOptions), "design_cordon")
_OF_A_SEARCH = set(options_of(SolveOptions)) - set(options_of(ScoringOptions))
# A held scheme says all this itself. Only the types of road still bind, for any new crossing.
_OF_THE_OPENING_YEAR = {*options_of(RuleOptions), "price", "skims", "select_links"} - {"link_types"}


@dataclass(frozen=True, eq=False)
class Proposal:
    """One of `schemes`. Its own options win over the study's."""

    name: str
    own: Keys
    study: Keys
    is_given: bool

    @staticmethod
    def of(scheme_keys: Keys, study: Keys, network: Network) -> "Proposal":
        """Tell a given scheme from one that is to be searched for, and refuse what is neither."""
        keys = {**study, **scheme_keys}
        has_aim = any(keys.get(aim, False) is not False for aim in _AIMS)
        is_given = "tolls" in scheme_keys or "price" in scheme_keys
        if not (is_given or has_aim or "cordon" in keys or "point_cost" in scheme_keys):
            raise InputError(
                "it has no aim: give it `tolls`, or `cordon` and `price`, or one of "
                f"`{'`, `'.join(_AIMS)}`"
            )
        if "cordon" in keys and not (is_given or has_aim):
            cordons = given_cordons(network, keys["cordon"], keys.get("charge"))[0]
            is_given = any(cordon.prices for cordon in cordons)
        if is_given and (idle := sorted(_OF_A_SEARCH & set(scheme_keys))):
            raise InputError(
                f"its prices are given, so it takes no `{idle[0]}`, which is for a search"
            )
        return Proposal(scheme_keys["name"], scheme_keys, study, is_given)

    def discount(self, test: Keys) -> Discount:
        """The terms of its present values under a test."""
        keys = self._under(test)
        return Discount(**{name: keys.get(name, 0.0) for name in options_of(Discounting)})

    def opening(self, network: Network, case: Case) -> GivenScheme | SearchPlan:
        """What is to be done for it in the opening year."""
        multipliers = self.own.get("toll_multipliers")
        if self.is_given:
            keys = {"objective": NET_BENEFIT, **self._keys(ScoringOptions, case)}
            given = checked(EvaluateOptions, keys)
            return GivenScheme.read(network, self.own.get("tolls"), given, multipliers=multipliers)
        options = checked(SolveOptions, self._keys(SolveOptions, case))
        options["objective"] = objective_name(options, [goal_of(options)], in_a_study=True)
        return plan_solve(network, options, multipliers)

    def held(
        self, scheme: Scheme, objective: str, opening: Network, network: Network, case: Case
    ) -> GivenScheme:
        """The scheme of the `opening` year, on the network of another case."""
        keys = self._keys(ScoringOptions, case) | {"objective": objective}
        keys = {name: value for name, value in keys.items() if name not in _OF_THE_OPENING_YEAR}
        # A multiplier that is a class's, and not the scheme's, may differ from year to year.
        of_classes = {group.name: group.toll_multiplier for group in opening.classes}
        multipliers = {
            rate.name: rate.toll_multiplier
            for rate in scheme.classes
            if rate.toll_multiplier != of_classes[rate.name]
        }
        multipliers |= self.own.get("toll_multipliers", {})
        scheme = msgspec.structs.replace(scheme, classes=())
        options = checked(EvaluateOptions, keys)
        return GivenScheme.read(network, scheme, options, multipliers=multipliers)

    def _under(self, changes: Keys) -> dict[str, Any]:
        """Its options, where a year or a test `changes` some of the study's."""
        keys = {**self.study, **changes, **self.own}
        for cost in COSTS:
            if cost in self.own and cost in changes:
                keys[cost] *= ratio_to_study(cost, changes[cost], self.study.get(cost), "scheme")
        return keys

    def _keys(self, spec: type, case: Case) -> dict[str, Any]:
        keys = self._under(case.terms)
        names = set(options_of(spec))
        names.discard("counts")  # The study compares them, so that other counts need no new search.
        if not keys.get("design_cordon"):
            idle = {"around"} if "cordon" in keys else {"around", "charge"}
            names -= idle - set(self.own)
        return {name: value for name, value in keys.items() if name in names}


def keeping_to(plan: SearchPlan, lasting: Mask) -> SearchPlan:
    """The search, with its toll points on the links that are in every case."""
    rules = plan.rules
    sites = rules.sites
    goes = sites.sum_links((~lasting).astype(float)) > 0
    if not goes.any():
        return plan
    if (needed := goes & (sites.required | (plan.given_links is not None))).any():
        raise InputError(
            f"toll point {first_few(sites.names[needed])} is missing from the network of a later "
            "year or a test"
        )
    text = (
        f"No toll may stand at {first_few(sites.names[goes])}, which a later year or a test lacks."
    )
    notices = (*plan.notices, Message("left out", text, "sites_that_do_not_last"))
    rules = rules.without(np.isin(sites.link_point, np.flatnonzero(goes)))
    return replace(plan, rules=rules, notices=notices)
