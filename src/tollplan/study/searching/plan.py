"""All that can be read and checked of a search before anything is solved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.demand.response import response_of
from tollplan.errors import InputError, refuse
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.pipeline import Goal
from tollplan.pricing.problem import TollProblem
from tollplan.results.outcome import Setting
from tollplan.schemes.model import Scheme
from tollplan.study.options import DesignOptions
from tollplan.study.rules.design import design_of
from tollplan.study.rules.eligibility import Rules
from tollplan.study.rules.link_list import LinkList, checksums
from tollplan.study.rules.prices import cordon_prices, starting_prices
from tollplan.study.run import describe
from tollplan.study.searching.aims import objective_name


@dataclass(frozen=True, eq=False)
class SearchPlan:
    """What `solve`, `sweep` or `compare` is asked for. It is checked, and nothing is solved yet."""

    command: str
    network: Network
    options: DesignOptions
    rules: Rules
    goals: Sequence[Goal]
    settled: Mapping[str, object]  # Options that the command has made more exact, for the record.
    checksums: Mapping[str, str]  # Of the lists of links.
    notices: tuple[Message, ...]  # On how they were read.
    design: BoundaryRules | None  # What a designed cordon must be.
    starting_scheme: LinkList | None = None
    given_links: LinkList | None = None  # The links to price, where those are the aim.
    # The rest are for a search that is a part of `appraise`, or of the explorer.
    kept_problem: Callable[[Rules, float], TollProblem] | None = None  # See `BaseCase.problem`.
    interrupt: Event | None = None
    on_best: Callable[[Scheme], None] | None = None  # Is shown the best so far, now and then.

    @property
    def setting(self) -> Setting:
        """The record that its result will keep."""
        objective = objective_name(self.options, self.goals)
        recorded = {**self.options, **self.settled, "objective": objective}
        return describe(self.command, self.network, recorded, self.checksums, self.notices)

    def starting_from(self, source: object) -> "SearchPlan":
        """The same plan, from the tolls of a scheme. One that breaks the rules is refused."""
        scheme = LinkList.read(self.network, source, "start")
        has_cordon = bool(self.rules.cordons) or self.design is not None
        if not has_cordon:
            scheme.check_whole()
        scheme = scheme.beside_cordons(has_cordon)
        if self.options.get("max_tolls") is None and self.options.get("links") is None:
            _check_cordon_alone(self.network, self.rules, scheme, self.design is not None)
        self._prices_of(scheme)
        return replace(
            self,
            starting_scheme=scheme,
            checksums={**self.checksums, **scheme.inputs},
            notices=self.notices + scheme.notices,
        )

    @property
    def start(self) -> Floats | None:
        """The prices of the starting scheme, without any that the search keeps off."""
        if self.starting_scheme is None:
            return None
        rules = self.rules
        prices = self._prices_of(self.starting_scheme)
        if self.options["cordon"] is self.options["start"] and self.design is None:
            prices = rules.points.snap(prices + cordon_prices(rules.network, rules.points, None))
        return prices

    def _prices_of(self, scheme: LinkList) -> Floats:
        rules = self.rules
        budgets = [goal.max_tolls for goal in self.goals if goal.max_tolls is not None]
        allowed = scheme.without(rules.kept_off)
        most = max(budgets, default=None)
        return starting_prices(rules.priced_network, rules.points, allowed, most)


def plan_search(
    command: str,
    network: Network,
    options: DesignOptions,
    rules: Rules,
    goals: Sequence[Goal],
    **settled: object,
) -> SearchPlan:
    """Refuse what the goals' methods cannot do, and read the scheme to start from."""
    if options["resume"] and options["out"] is None:
        raise InputError("`resume` needs `out`, the folder that holds the checkpoint")
    _check_cordon_options(options, goals)
    if options["parameters"] is not None and not any(goal.method.tuned for goal in goals):
        raise InputError(
            f"method {goals[0].method.name} takes no parameters; they are for `method='pbcd'`"
        )
    budgets = [goal.max_tolls for goal in goals if goal.max_tolls is not None]
    if budgets:
        rules.check_budget(min(budgets))
    has_start = options["start"] is not None
    largest = {goal.method.name: goal for goal in goals}  # A sweep's budgets rise.
    refuse(
        why
        for goal in largest.values()
        for why in goal.refusals(network, rules.points, has_start, options["objective"])
    )
    design = None
    inputs = dict(rules.inputs)
    notices = rules.notices
    if options["design_cordon"]:
        design, told = design_of(rules, options)
        rules = replace(rules, designs_area=design.charge == "area")
        inputs = inputs | checksums(options["around"], "around")
        notices = notices + told
    _check_floor(network, options, rules)
    if any(cordon.prices for cordon in rules.cordons) and options["cordon"] is not options["start"]:
        unused = "The cordons' prices are set afresh. evaluate scores those in their file."
        notices += (Message("left out", unused, "cordon_prices_unused"),)
    plan = SearchPlan(command, network, options, rules, goals, settled, inputs, notices, design)
    return plan.starting_from(options["start"]) if has_start else plan


def _check_floor(network: Network, options: DesignOptions, rules: Rules) -> None:
    """Drivers who have no choice pay any price, so a floor would always be met, and absurdly."""
    is_capped = np.isfinite(rules.points.cap).all() and not options["design_cordon"]
    has_limit = options["max_toll"] is not None or is_capped or response_of(network).responds
    if options["min_revenue"] and not has_limit:
        raise InputError(
            "`min_revenue` with fixed demand needs `max_toll`, since drivers who have no other "
            "route would pay any price. Or give `elasticity`, so that they can stay away"
        )


def _check_cordon_alone(network: Network, rules: Rules, start: LinkList, designs: bool) -> None:
    """Refuse a start with toll points, where a cordon is the only aim."""
    if rules.cordons or designs:
        tolled = start.tolls(network).reshape(-1, len(network.links)).any(axis=0)
        if (extra := np.flatnonzero(tolled & (rules.sites.link_point < 0))).size:
            raise InputError(
                f"{start.where(extra)}: a cordon alone has no toll points to start from; for "
                "points beside it, give `max_tolls` or `links`"
            )


def _check_cordon_options(options: DesignOptions, goals: Sequence[Goal]) -> None:
    if not options["design_cordon"]:
        if options["around"] is not None:
            raise InputError("`around` needs `design_cordon`")
        if any(goal.max_crossings is not None for goal in goals):
            raise InputError("`max_crossings` needs `design_cordon`")
        if options["charge"] is not None and options["cordon"] is None:
            raise InputError("`charge` needs `cordon` or `design_cordon`")
