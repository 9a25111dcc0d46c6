"""From the aims and rules that a user gives to the goals of a study."""

from collections.abc import Sequence

from tollplan.errors import InputError
from tollplan.options.declaring import options_of
from tollplan.pricing.methods import (
    LEVELS,
    MINIMUM_TOLLS,
    Method,
    method_named,
    to_target,
    while_worthwhile,
)
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.objectives.net_benefit import NetBenefit
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.pipeline import Goal
from tollplan.pricing.problem import TollProblem
from tollplan.results.scoring.appraisal import AppraisalTerms
from tollplan.study.options import (
    NET_BENEFIT,
    SOCIAL_COST,
    AimOptions,
    AppraisalOptions,
    SolveOptions,
    SweepOptions,
)


def objective_name(
    options: AppraisalOptions, goals: Sequence[Goal] = (), in_a_study: bool = False
) -> str:
    """By default the net benefit, if there are costs to count and every goal can count them."""
    methods = [goal.method for goal in goals]
    has_costs = options["point_cost"] or options["collection_cost"] or options["capital_cost"]
    is_wanted = in_a_study or has_costs or any(method.needs_site_costs for method in methods)
    is_served = all(method.any_objective and not method.seeks_fewest for method in methods)
    return options["objective"] or (NET_BENEFIT if is_wanted and is_served else SOCIAL_COST)


def objective_of(
    name: str, problem: TollProblem, terms: AppraisalTerms, for_ranking: bool = True
) -> Objective:
    """What the study's searches seek. If it will rank no schemes, it needs no scale of values."""
    yearly_worth = (terms.annual_factor or 1.0) * problem.network.money_per_time
    gantry_cost = ((terms.point_cost or 0.0) + terms.annuity) / yearly_worth
    if name == NET_BENEFIT:
        return NetBenefit.of(problem, gantry_cost, terms.collection_cost, for_ranking)
    return SocialCost(gantry_cost=gantry_cost)


def goal_of(options: SolveOptions) -> Goal:
    """The goal of `solve`. A cordon is an aim alone, or beside `max_tolls` or `links`."""
    aims = list(options_of(AimOptions))
    given = [aim for aim in aims if all(options.get(aim) is not unset for unset in (None, False))]
    cordon = "design_cordon" if options["design_cordon"] else "cordon"
    has_cordon = options["design_cordon"] or options["cordon"] is not None
    if len(given) > 1 or not (given or has_cordon or options["point_cost"] is not None):
        if not given and options["max_toll"] is not None:
            raise InputError(
                "`max_toll` caps the price; for the number of points, give `max_tolls`"
            )
        surplus = f", not `{'` and `'.join(given)}`" if given else ""
        others = "" if given else "; or `cordon`, `design_cordon` or `point_cost`"
        raise InputError(f"give one of `{'`, `'.join(aims)}`{surplus}{others}")
    aim = given[0] if given else cordon if has_cordon else "point_cost"
    if has_cordon and aim in ("minimum_tolls", "target_red"):
        raise InputError(f"`{cordon}` cannot be used with `{aim}`, only `max_tolls` or `links`")
    if options["min_revenue"] and aim == "minimum_tolls":
        raise InputError(
            "`min_revenue` cannot be used with `minimum_tolls`, whose prices the optimum fixes; "
            "try `target_red`"
        )
    if options["objective"] == NET_BENEFIT and aim in ("minimum_tolls", "target_red"):
        raise InputError(
            f"`objective='net-benefit'` cannot be used with `{aim}`, whose aim is an R.E.D."
        )
    if options["objective"] == SOCIAL_COST and aim == "point_cost":
        raise InputError(
            "`point_cost` with no aim seeks the net benefit; "
            "for `objective='social-cost'`, give `max_tolls`"
        )
    method = method_named(options["method"], options["parameters"])
    if aim != "max_tolls":
        if method.name != "auto":
            raise InputError(
                f"`method={method.name!r}` cannot be used with `{aim}`, only `max_tolls`"
            )
        method = _method_for(aim, options)
    return Goal(method, options["max_tolls"], options["min_revenue"], options["max_crossings"])


def _method_for(aim: str, options: SolveOptions) -> Method:
    if options["target_red"] is not None:
        return to_target(options["target_red"], may_fall_short=options["min_revenue"] > 0)
    if aim == "point_cost":
        return while_worthwhile(options["min_revenue"])
    return MINIMUM_TOLLS if aim == "minimum_tolls" else LEVELS


def sweep_goals(options: SweepOptions) -> list[Goal]:
    """A goal for each budget of points, or of crossings, in rising order."""
    budgets, limits = (
        sorted(given or ()) for given in (options["max_tolls"], options["max_crossings"])
    )
    if not budgets and not limits:
        raise InputError("a sweep needs `max_tolls`, or `max_crossings` with `design_cordon`")
    if len(budgets) > 1 and len(limits) > 1:
        raise InputError("give a list for `max_tolls` or for `max_crossings`, not for both")
    method = method_named(options["method"], options["parameters"])
    if not budgets and method.name != "auto":
        raise InputError(f"`method={method.name!r}` needs `max_tolls`")
    return [
        Goal(method if budgets else LEVELS, budget, options["min_revenue"], limit)
        for budget in list[int | None](budgets) or [None]
        for limit in list[int | None](limits) or [None]
    ]
