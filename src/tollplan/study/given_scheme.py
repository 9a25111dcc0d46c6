"""A scheme that the user gives: read, checked against the rules, and scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control
from tollplan.errors import InputError
from tollplan.network.cordons import Cordon
from tollplan.network.model import Network
from tollplan.pricing.problem import TollProblem
from tollplan.results.outcome import Setting, with_messages
from tollplan.results.result import Result
from tollplan.results.scoring.appraisal import AppraisalTerms
from tollplan.results.scoring.scheme_warnings import traffic_warnings
from tollplan.results.scoring.scorer import Provenance, Scorer
from tollplan.results.scoring.sites.benefits import ScoringBudget
from tollplan.schemes.model import Scheme
from tollplan.schemes.recording import scheme_of
from tollplan.schemes.tables import check_multipliers, part_refused, unit_factor
from tollplan.study.options import EvaluateOptions, Tolls
from tollplan.study.rules.eligibility import Rules, build_rules
from tollplan.study.rules.given import (
    scheme_in,
    source_name,
    terms_beside,
    with_multipliers,
    with_whole_scheme,
)
from tollplan.study.rules.link_list import LinkList
from tollplan.study.rules.prices import check_prices, cordon_prices, prices_of
from tollplan.study.run import describe, terms_of
from tollplan.study.searching.aims import objective_name, objective_of


@dataclass(frozen=True, eq=False)
class GivenScheme:
    """A scheme on one network, and the terms on which it is scored there."""

    rules: Rules
    prices: Floats
    terms: AppraisalTerms
    setting: Setting
    gap: float | None
    point_benefits: str
    objective: str

    @staticmethod
    def read(
        network: Network,
        tolls: Tolls | None,
        options: EvaluateOptions,
        scales: Sequence[float] = (1.0,),
        multipliers: Mapping[str, float] | None = None,
    ) -> "GivenScheme":
        """Read and check the scheme. `scales` are those of demand, for the record."""
        rules, prices = read_prices(network, tolls, options, multipliers)
        objective = objective_name(options)
        recorded = {"tolls": tolls, **options, "demand_scale": list(scales), "objective": objective}
        return GivenScheme(
            rules=rules,
            prices=prices,
            terms=terms_of(network, options),
            setting=describe("evaluate", rules.network, recorded, rules.inputs, rules.notices),
            gap=options["gap"],
            point_benefits=options["point_benefits"],
            objective=objective,
        )

    @property
    def scheme(self) -> Scheme:
        """The scheme alone, to carry to another network."""
        return scheme_of(self.rules.priced_network, self.rules.points, self.prices)

    def result(self, problem: TollProblem, control: Control, levels: int = 1) -> Result:
        """The whole result, as one of some `levels` of demand."""
        budget = ScoringBudget.of(self.point_benefits, None, control, levels)
        objective = objective_of(self.objective, problem, self.terms)
        scorer = Scorer(problem, self.setting, budget, self.gap, self.terms, objective)
        return scorer.result(scorer.verify(self.prices), Provenance("given", "evaluated"))

    def totals(self, problem: TollProblem, control: Control) -> Result:
        """Only what follows from one equilibrium."""
        scorer = self._lean_scorer(problem, control)
        return scorer.figures(scorer.verify(self.prices))

    def totals_with_warnings(
        self, problem: TollProblem, control: Control, stop: Callable[[], object]
    ) -> Result:
        """As `totals`, with the warnings on its traffic. `stop` may raise to give it up."""
        scorer = self._lean_scorer(problem, control)
        verified = scorer.verify(self.prices, stop)
        return with_messages(scorer.figures(verified), traffic_warnings(problem, verified))

    def _lean_scorer(self, problem: TollProblem, control: Control) -> Scorer:
        """Its objective says only if idle cordons are built."""
        budget = ScoringBudget(control, work=0.0, seconds=None, totals_only=True)
        objective = objective_of(self.objective, problem, self.terms, for_ranking=False)
        return Scorer(problem, self.setting, budget, self.gap, self.terms, objective)


def read_prices(
    network: Network,
    tolls: Tolls | None,
    options: EvaluateOptions,
    multipliers: Mapping[str, float] | None = None,
) -> tuple[Rules, Floats]:
    """The sites of a scheme that is given by `tolls` and any `cordon`, and their prices."""
    if tolls is None and options["cordon"] is None:
        raise InputError("this command needs `tolls` or `cordon`")
    given: Any = {**options, "tolls": tolls}
    if tolls is None and options["price"] is None and scheme_in(options["cordon"]) is not None:
        given["tolls"] = options["cordon"]  # At its own prices, a scheme is taken whole.
    network, given = with_whole_scheme(network, given, "tolls", multipliers)
    tolls = given.pop("tolls")
    options = given
    has_cordon = options["cordon"] is not None
    for name in ("price", "charge"):
        if options.get(name) is not None and not has_cordon:
            raise InputError(f"`{name}` needs `cordon`")

    listed = LinkList.read(network, {} if tolls is None else tolls, "tolls")
    if listed.multipliers and has_cordon:
        raise InputError(
            f"{listed.name}: its tolls are by class, and a class pays one multiple of every price, "
            "the cordon's too. List the tolls of cars, and give each class its toll_multiplier"
        )
    network = with_multipliers(network, {**listed.multipliers, **(multipliers or {})})
    if not has_cordon:
        costs = options["point_cost"], options["capital_cost"], options["collection_cost"]
        listed.check_whole(counts_costs=any(costs))
    listed = listed.beside_cordons(has_cordon)
    is_tolled = listed.tolls(network).reshape(-1, len(network.links)).any(axis=0)
    rules = build_rules(network, options, listed, np.flatnonzero(is_tolled))
    if options["price"] is None:  # Otherwise only the boundary is taken from the file.
        cordons = [
            _on_its_terms(cordon, network, options["cordon"], has_tolls=tolls is not None)
            for cordon in rules.cordons
        ]
        rules = replace(rules, cordons=cordons)

    prices = prices_of(rules.priced_network, rules.points, listed)
    prices += cordon_prices(network, rules.points, options["price"])
    check_prices(rules.points, prices, listed)
    return rules, prices


def _on_its_terms(cordon: Cordon, network: Network, source: object, has_tolls: bool) -> Cordon:
    """The cordon with its table's prices in the network's unit."""
    name = source_name(source, "cordon")
    terms = cordon.terms
    if terms.part_of_scheme and not has_tolls:
        raise part_refused(name, "its toll points", "its tolls.csv as `tolls`")
    check_multipliers(terms, network, name)
    if not terms.unit:
        terms = terms_beside(source)
    factor = unit_factor(terms, network, name, by_distance=cordon.charge == "distance")
    prices = {period: price * factor for period, price in cordon.prices.items()}
    return replace(cordon, prices=prices)
