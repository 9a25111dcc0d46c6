"""Scores a given scheme, under one assumption about demand or under several."""

import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import product
from typing import Unpack, overload

from tollplan._control import Control
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.options.declaring import with_keywords
from tollplan.results.result import Result
from tollplan.results.series import Scenarios
from tollplan.study.base_case import BaseCase, at_level
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.options import EvaluateOptions, ScoringOptions, Tolls
from tollplan.study.run import check_call, open_run


@overload
def evaluate(
    network: Network,
    tolls: Tolls | None = None,
    *,
    demand_scale: float = 1,
    elasticity: float | None = None,
    **keywords: Unpack[ScoringOptions],
) -> Result: ...
@overload
def evaluate(
    network: Network,
    tolls: Tolls | None = None,
    *,
    demand_scale: Iterable[float],
    elasticity: float | Iterable[float] | None = None,
    **keywords: Unpack[ScoringOptions],
) -> Scenarios: ...
@overload
def evaluate(
    network: Network,
    tolls: Tolls | None = None,
    *,
    demand_scale: float = 1,
    elasticity: Iterable[float],
    **keywords: Unpack[ScoringOptions],
) -> Scenarios: ...
@with_keywords(EvaluateOptions)
def evaluate(
    network: Network, tolls: Tolls | None = None, **keywords: Unpack[EvaluateOptions]
) -> Result | Scenarios:
    """Score `tolls`: a `Scheme` or its file, a `Result`, a table, or a mapping of ids to tolls.

    A `cordon` is scored at its `price`, alone or with `tolls`.

    A list for `demand_scale` gives `Scenarios`: the scheme at each multiple of the network's
    demand. So does a list for `elasticity`, and lists for both give every pair. The scheme must
    obey the rules that the options set.
    """
    options = check_call(network, EvaluateOptions, keywords)
    asked = options["demand_scale"], options["elasticity"]
    has_own = any(period.own_elasticity is not None for period in network.each_period())
    if isinstance(asked[1], Iterable) and has_own:
        raise InputError(
            "a list for `elasticity` cannot vary the elasticities that the demand table or the "
            "`classes` give; leave those out, or give one value for the other pairs"
        )
    scales = _listed(asked[0])
    elasticities = _listed(network.elasticity if asked[1] is None else asked[1])
    levels = list(product(scales, elasticities))
    network = replace(network, elasticity=max(elasticities))  # The one that takes most memory.
    scheme = GivenScheme.read(network, tolls, options, scales)
    setting = scheme.setting
    shared = (scheme, len(levels))
    with open_run(scheme.rules.priced_network, options, setting, len(levels)) as run:
        results: dict[int, Result] = {}
        run.tell("Assigning")
        with closing(run.workers.map(_score_level, shared, levels, run.control)) as answers:
            for position, result in answers:
                results[position] = replace(result, setting=setting)
                run.tell("Assigning", len(results) / len(levels))
        if not any(isinstance(values, Iterable) for values in asked):
            return run.deliver(replace(results[0], seconds=run.seconds))
        ordered = tuple(results[position] for position in range(len(levels)))
        return run.deliver(Scenarios(setting=setting, seconds=run.seconds, results=ordered))


def _listed(values: float | Iterable[float]) -> list[float]:
    return list(values) if isinstance(values, Iterable) else [values]


def _score_level(
    shared: tuple[GivenScheme, int], level: tuple[float, float], control: Control
) -> Result:
    began = time.monotonic()
    given, levels = shared
    scale, elasticity = level
    rules = replace(given.rules, network=at_level(given.rules.network, scale, elasticity))
    base_case = BaseCase.within_run(rules.network, control)
    result = given.result(base_case.problem(rules), control, levels)
    return replace(result, demand_scale=scale, seconds=time.monotonic() - began)
