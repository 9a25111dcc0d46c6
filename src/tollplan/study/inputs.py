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
from tollplan.schemes.model import Scheme
from tollplan.study.options import DesignOptions
from tollplan.study.rules.design import design_of
from tollplan.study.rules.eligibility import Rules
from tollplan.study.rules.link_list import LinkList, checksums
from tollplan.study.rules.prices import cordon_prices, starting_prices


@dataclass(frozen=True, eq=False)
class StudyInputs:
    """The network, options and rules of a study, which its methods have accepted."""

    network: Network
    options: DesignOptions
    rules: Rules
    goals: Sequence[Goal]
    starting_scheme: LinkList | None
    checksums: Mapping[str, str]  # Of the lists of links.
    notices: tuple[Message, ...] = ()  # On how they were read.
    design: BoundaryRules | None = None  # What a designed cordon must be.
    # The rest are for a search that is a part of `appraise`, or of the explorer.
    kept_problem: Callable[[Rules, float], TollProblem] | None = None  # See `BaseCase.problem`.
    interrupt: Event | None = None
    on_best: Callable[[Scheme], None] | None = None  # Is shown the best so far, now and then.

    @property
    def start(self) -> Floats | None:
        """The prices of the starting scheme, without any that the search keeps off."""
        if self.starting_scheme is None:
            return None
        rules, scheme = self.rules, self.starting_scheme.without(self.rules.kept_off)
        budgets = [goal.max_tolls for goal in self.goals if goal.max_tolls is not None]
        prices = starting_prices(
            rules.priced_network, rules.points, scheme, max(budgets, default=None)
        )
        if self.options["cordon"] is self.options["start"] and self.design is None:
            prices = rules.points.snap(prices + cordon_prices(rules.network, rules.points, None))
        return prices


def check_inputs(
    network: Network, options: DesignOptions, rules: Rules, goals: Sequence[Goal]
) -> StudyInputs:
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
    scheme, design, inputs, notices = None, None, dict(rules.inputs), rules.notices
    if options["design_cordon"]:
        design, told = design_of(rules, options)
        rules = replace(rules, designs_area=design.charge == "area")
        inputs, notices = inputs | checksums(options["around"], "around"), notices + told
    _check_floor(network, options, rules)
    if any(cordon.prices for cordon in rules.cordons) and options["cordon"] is not options["start"]:
        unused = "The cordons' prices are set afresh. evaluate scores those in their file."
        notices += (Message("left out", unused, "cordon_prices_unused"),)
    if has_start:
        scheme = LinkList.read(network, options["start"], "start")
        has_cordon = bool(rules.cordons) or design is not None
        if not has_cordon:
            scheme.check_whole()
        scheme = scheme.beside_cordons(has_cordon)
        if options.get("max_tolls") is None and options.get("links") is None:
            _check_cordon_alone(network, rules, scheme, design is not None)
        sites = scheme.without(rules.kept_off)
        starting_prices(rules.priced_network, rules.points, sites, max(budgets, default=None))
        inputs, notices = inputs | dict(scheme.inputs), notices + scheme.notices
    return StudyInputs(network, options, rules, goals, scheme, inputs, notices, design)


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
