"""Scores a given scheme, at one level of demand or at several."""

import time
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, overload

from tollplan._arrays import Floats
from tollplan.network.model import Network
from tollplan.network.scaling import scale_demand
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Watch
from tollplan.study.benefits import Effort
from tollplan.study.listing import Listing
from tollplan.study.options import (
    SEARCH_ONLY,
    Options,
    as_list,
    number_faults,
    record,
    refuse,
    require_network,
)
from tollplan.study.result import Result, Scenarios, Setting
from tollplan.study.rules import build_rules, check_prices, prices_of
from tollplan.study.run import open_run
from tollplan.study.scoring import Origin, Scorer


@dataclass(frozen=True, eq=False)
class _Proposal:
    """What the levels of demand share, and so all that a worker needs."""

    network: Network
    points: TollPoints
    prices: Floats
    setting: Setting
    options: Mapping[str, Any]
    levels: int


@overload
def evaluate(
    network: Network, tolls: Any, *, demand_scale: float = 1.0, **options: Any
) -> Result: ...
@overload
def evaluate(
    network: Network, tolls: Any, *, demand_scale: Iterable[float], **options: Any
) -> Scenarios: ...
def evaluate(
    network: Network, tolls: Any, *, demand_scale: float | Iterable[float] = 1.0, **options: Any
) -> Result | Scenarios:
    """Score `tolls`: a file, a DataFrame, a `Result`, or a mapping of link ids to tolls.

    A list for `demand_scale` scores the scheme at each multiple of the network's demand. The other
    options are those of `solve` that do not steer a search. The scheme must obey their rules.
    """
    require_network(network)
    settings = Options.parse(options, refused=SEARCH_ONLY)
    scales = as_list(demand_scale)
    refuse(fault for one in scales or [[]] for fault in number_faults("demand_scale", one, above=0))
    scales = list(dict.fromkeys(float(scale) for scale in scales))
    scheme = Listing.read(network, tolls, "tolls")
    rules = build_rules(network, settings, scheme, scheme.tolls(network).nonzero()[0])
    prices = prices_of(network, rules.points, scheme)
    check_prices(rules.points, prices, scheme)

    recorded = {"command": "evaluate", "tolls": record(tolls), "demand_scale": scales}
    recorded |= {name: one for name, one in settings.recorded().items() if name not in SEARCH_ONLY}
    with open_run(network, settings, recorded, rules.inputs) as run:
        scoring = {"gap": settings.gap, "point_benefits": settings.point_benefits}
        proposal = _Proposal(network, rules.points, prices, run.setting, scoring, len(scales))
        watch = Watch(settings.thread_count, interrupt=run.interrupt)
        results: dict[int, Result] = {}
        run.tell("Assigning")
        with closing(run.workers.map(_score_level, proposal, scales, watch)) as answers:
            for position, result in answers:
                results[position] = replace(result, setting=run.setting)
                run.tell("Assigning", len(results) / len(scales))
        if not isinstance(demand_scale, Iterable):
            return run.deliver(replace(results[0], seconds=run.seconds))
        ordered = tuple(results[position] for position in range(len(scales)))
        return run.deliver(Scenarios(setting=run.setting, seconds=run.seconds, results=ordered))


def _score_level(proposal: _Proposal, scale: float, watch: Watch) -> Result:
    began = time.monotonic()
    network = proposal.network if scale == 1 else scale_demand(proposal.network, scale)
    problem = TollProblem.build(network, proposal.points, threads=watch.threads, stop=watch.stopped)
    options = Options(threads=watch.threads, **proposal.options)
    effort = Effort.of(options, watch.interrupt, proposal.levels)
    scorer = Scorer(problem, proposal.setting, effort, options.gap)
    result = scorer.result(scorer.verify(proposal.prices), Origin("given", "evaluated"))
    return replace(result, demand_scale=scale, seconds=time.monotonic() - began)
