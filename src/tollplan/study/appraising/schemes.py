"""A study's schemes: as the user states them, and as they are held in each case."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from tollplan._arrays import Mask
from tollplan.errors import InputError, first_few
from tollplan.formats import read_cordons
from tollplan.network.model import Network, Notice
from tollplan.options.declaring import checked, options_of
from tollplan.results.result import Result, cordon_file
from tollplan.results.scoring.present_value import Discount
from tollplan.study.aims import goal_of, objective_name
from tollplan.study.appraising.cases import Case, Keys
from tollplan.study.evaluate import GivenScheme
from tollplan.study.options import (
    NET_BENEFIT,
    AimOptions,
    Discounting,
    EvaluateOptions,
    ScoringOptions,
    SolveOptions,
)
from tollplan.study.rules.eligibility import build_rules
from tollplan.study.solve import SolvePlan

_AIMS = (*options_of(AimOptions), "design_cordon")
_OF_A_SEARCH = set(options_of(SolveOptions)) - set(options_of(ScoringOptions))


@dataclass(frozen=True, eq=False)
class Proposal:
    """One of `schemes`. Its own options win over the study's, a year's and a test's."""

    name: str
    own: Keys
    study: Keys
    is_given: bool

    @staticmethod
    def of(own: Keys, study: Keys, network: Network) -> "Proposal":
        """Tell a given scheme from one that is to be searched for, and refuse what is neither."""
        keys = {**study, **own}
        has_aim = any(keys.get(aim, False) is not False for aim in _AIMS)
        is_given = "tolls" in own or "price" in own
        if not (is_given or has_aim or "cordon" in keys or "point_cost" in own):
            raise InputError(
                "it has no aim: give it `tolls`, or `cordon` and `price`, or one of "
                f"`{'`, `'.join(_AIMS)}`"
            )
        if "cordon" in keys and not (is_given or has_aim):
            cordons = read_cordons(network, keys["cordon"], keys.get("charge"))[0]
            is_given = any(cordon.prices for cordon in cordons)
        if is_given and (idle := sorted(_OF_A_SEARCH & set(own))):
            raise InputError(
                f"its prices are given, so it takes no `{idle[0]}`, which is for a search"
            )
        return Proposal(own["name"], own, study, is_given)

    def discount(self, test: Keys) -> Discount:
        """The terms of its present values under a test."""
        keys = {**self.study, **test, **self.own}
        return Discount(**{name: keys.get(name, 0.0) for name in options_of(Discounting)})

    def plan(self, network: Network, case: Case, lasting: Mask) -> SolvePlan:
        """The search for it, whose toll points keep to the links that are in every case."""
        options = checked(SolveOptions, self._keys(SolveOptions, case))
        options["objective"] = objective_name(options, [goal_of(options)], in_a_study=True)
        plan = SolvePlan.of(self._paying(network), options)
        inputs = plan.inputs
        rules = inputs.rules
        goes = rules.sites.sum_links((~lasting).astype(float)) > 0
        if (needed := goes & (rules.sites.required | (options["links"] is not None))).any():
            raise InputError(
                f"toll point {first_few(rules.sites.names[needed])} is missing from the network "
                "of a later year or a test"
            )
        if goes.any():
            text = f"No toll may stand at {first_few(rules.sites.names[goes])}, which a later year "
            notice = Notice("left out", text + "or a test lacks.", "sites_that_do_not_last")
            rules = rules.without(np.isin(rules.sites.link_point, np.flatnonzero(goes)))
            inputs = replace(inputs, rules=rules, notices=(*inputs.notices, notice))
        return replace(plan, inputs=inputs)

    def held(self, network: Network, case: Case, found: Result | None = None) -> GivenScheme:
        """Its sites and prices on a case's network. A search's are those that it has `found`."""
        keys, tolls = self._keys(ScoringOptions, case), self.own.get("tolls")
        keys.setdefault("objective", NET_BENEFIT)
        if not case.is_opening:  # Only the opening year has these tables.
            keys |= {"skims": None, "select_links": None}
        if found is not None and not self.is_given:
            tolls = found.tolls
            keys |= {"cordon": _cordons(found, network), "charge": None}
            keys["objective"] = found.objective
        return GivenScheme.read(self._paying(network), tolls, checked(EvaluateOptions, keys))

    def check_lists(self, network: Network, case: Case) -> None:
        """Refuse a case's network if it lacks what the scheme names."""
        if self.is_given:
            self.held(network, case)
            return
        keys = self._keys(ScoringOptions, case)
        build_rules(self._paying(network), checked(EvaluateOptions, keys))

    def _keys(self, spec: type, case: Case) -> dict[str, Any]:
        keys = {**self.study, **case.terms, **self.own}
        unused = ["around"] * (not keys.get("design_cordon"))
        unused += ["charge"] * ("cordon" not in keys and not keys.get("design_cordon"))
        # The study compares its counts itself, so that other counts need no new search.
        names = set(options_of(spec)) - (set(unused) - set(self.own)) - {"counts"}
        return {name: value for name, value in keys.items() if name in names}

    def _paying(self, network: Network) -> Network:
        multipliers, names = (
            self.own.get("toll_multipliers", {}),
            [own.name for own in network.classes],
        )
        if unknown := [name for name in multipliers if name not in names]:
            raise InputError(
                f"`toll_multipliers`: there is no class {first_few(unknown)}; the classes are "
                f"{first_few(names)}"
            )
        classes = (
            replace(own, toll_multiplier=multipliers.get(own.name, own.toll_multiplier))
            for own in network.classes
        )
        return replace(network, classes=tuple(classes))


def _cordons(found: Result, network: Network) -> pd.DataFrame | None:
    """A result's cordons on another network, whose new nodes are inside if the outline has them."""
    if not found.cordons:
        return None
    nodes, outlines = network.nodes, found.cordon_outlines
    ids, inside = pd.Index(nodes.ids, dtype=object), {}
    is_new = ~ids.isin(found.setting.nodes["node_id"])
    for cordon in found.cordons:
        within = np.zeros(len(ids), dtype=bool)
        if outlines is not None and is_new.any():
            for _, ring in outlines[outlines["cordon"] == cordon["name"]].groupby(
                ["polygon", "ring"]
            ):
                within ^= shapely.contains_xy(shapely.Polygon(ring[["x", "y"]]), nodes.x, nodes.y)
        inside[cordon["name"]] = ids[ids.isin(cordon["nodes"]) | (is_new & within)].tolist()
    return cordon_file([{**cordon, "nodes": inside[cordon["name"]]} for cordon in found.cordons])
