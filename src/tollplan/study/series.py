"""Studies with several schemes: one for each budget, or one for each method."""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tollplan.network.model import Network
from tollplan.pricing import tradeoff
from tollplan.pricing.methods import METHODS
from tollplan.pricing.search import Found
from tollplan.study.options import Options, as_list, count_faults, refuse, require_network
from tollplan.study.result import Comparison, Result, Sweep
from tollplan.study.rules import build_rules
from tollplan.study.searching import Goal, Searching, check_method, open_search


def sweep(
    network: Network, *, max_tolls: Iterable[int], method: str = "auto", **options: Any
) -> Sweep:
    """Find a scheme for each budget in `max_tolls`. R.E.D. never rises as the budget grows.

    The other options are those of `solve`. A `time_limit` is for the whole sweep.
    """
    require_network(network)
    settings = Options.parse(options)
    check_method(method)
    budgets = as_list(max_tolls)
    refuse(fault for budget in budgets or [[]] for fault in count_faults("max_tolls", budget))
    budgets = sorted({int(budget) for budget in budgets})
    rules = build_rules(network, settings)
    rules.check_budget(budgets[0])

    goals = [Goal(method, budget) for budget in budgets]
    refuse(goals[-1].refusals(network, settings, rules))
    recorded = {"command": "sweep", "method": method, "max_tolls": budgets}
    with open_search(network, settings, rules, recorded, len(goals)) as study:
        outcomes = _share_work(study, goals) if method == "auto" else study.pursue_each(goals)
        results: list[Result] = []
        for goal, (found, seconds) in zip(goals, outcomes, strict=True):
            results.append(study.settle(goal, found, seconds, results[-1] if results else None))
        run = study.run
        return run.deliver(Sweep(setting=run.setting, seconds=run.seconds, results=tuple(results)))


def compare(
    network: Network, *, max_tolls: int, methods: Iterable[str] | None = None, **options: Any
) -> Comparison:
    """Run several methods on one budget, one after the other so that their times compare.

    Without `methods`, all are run, and any that refuses the job is named in `warnings`. The other
    options are those of `solve`. A `time_limit` is shared out among the methods.
    """
    require_network(network)
    settings = Options.parse(options)
    names = list(METHODS) if methods is None else as_list(methods)
    for name in names or [""]:
        check_method(name)
    refuse(count_faults("max_tolls", max_tolls))
    rules = build_rules(network, settings)
    rules.check_budget(max_tolls)

    goals = [Goal(name, int(max_tolls)) for name in dict.fromkeys(names)]
    refused = {goal: why for goal in goals if (why := goal.refusals(network, settings, rules))}
    if methods is not None:
        refuse(text for why in refused.values() for text in why)
    goals = [goal for goal in goals if goal not in refused]
    left_out = [f"{goal.method} was left out: {' '.join(why)}" for goal, why in refused.items()]
    recorded = {"command": "compare", "methods": names, "max_tolls": max_tolls}
    with open_search(network, settings, rules, recorded, len(goals)) as study:
        run = study.run
        outcomes: dict[Goal, tuple[Found | None, float]] = {}
        for turn, goal in enumerate(goals):
            if outcomes and run.interrupt.is_set():
                left_out.append(f"{goal.method} was left out: the run was interrupted.")
            else:
                outcomes[goal] = study.pursue(goal, study.search([goal], turn, len(goals)))
        results = tuple(study.settle(goal, *outcome) for goal, outcome in outcomes.items())
        comparison = Comparison(setting=run.setting, seconds=run.seconds, results=results)
        return run.deliver(replace(comparison, warnings=tuple(left_out)))


def _share_work(study: Searching, goals: list[Goal]) -> list[tuple[Found | None, float]]:
    """Let `auto` do all budgets together. Each is put down for an equal part of the time."""
    began = time.monotonic()
    budgets = sorted({study.budget(goal) for goal in goals if not study.is_trivial(goal)})
    schemes = tradeoff.sweep(study.problem, budgets, study.search(goals)) if budgets else []
    found = dict(zip(budgets, schemes, strict=True))
    seconds = (time.monotonic() - began) / len(goals)
    return [(found.get(study.budget(goal)), seconds) for goal in goals]
