"""A network's untolled flows, which are solved once and kept for every scheme that is scored."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from threading import Lock
from types import MappingProxyType
from typing import Self, Unpack

from tollplan._control import Control
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.network.scaling import scale_demand
from tollplan.options.declaring import checked, with_keywords
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.results.preview import Preview
from tollplan.results.result import Result
from tollplan.results.scoring.previewing import Previewer
from tollplan.runs.process import available_cores, one_blas_thread
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.memory_estimate import MemoryEstimate
from tollplan.study.options import NET_BENEFIT, EvaluateOptions, ScoringOptions, Tolls
from tollplan.study.rules.eligibility import Rules
from tollplan.study.run import check_call, open_run, terms_of


class BaseCase:
    """Scores many schemes on one network, whose untolled flows it solves once.

    `terms` are the options of `evaluate`, such as `annual_factor`, with one value for
    `demand_scale` and `elasticity`. They hold for every scheme, unless a call gives its own.
    """

    _terms: Mapping[str, object] = MappingProxyType({})
    _scale = 1.0

    def __init__(self, network: Network, **terms: Unpack[EvaluateOptions]) -> None:
        options = check_call(network, EvaluateOptions, terms)
        terms_of(network, options)  # Any fault is to be found before the work.
        scale, elasticity = options["demand_scale"], options["elasticity"]
        if not isinstance(scale, float) or not isinstance(elasticity, float | None):
            raise InputError("a base case has one `demand_scale` and one `elasticity`, not a list")
        network = at_level(network, scale, elasticity)
        MemoryEstimate.of(network).require("evaluate")
        with one_blas_thread():
            self._solve(network, Control(options["threads"] or available_cores()))
        self._terms = terms
        self._scale = scale

    @classmethod
    def within_run(cls, network: Network, control: Control) -> Self:
        """For a study that has made its checks, and may be stopped."""
        base_case = cls.__new__(cls)
        base_case._solve(network, control)
        return base_case

    def _solve(self, network: Network, control: Control) -> None:
        self.network = network
        self._untolled = TollProblem.build(
            network, TollPoints.nowhere(network), threads=control.threads, stop=control.stopped
        )
        self._previewer = Previewer(self._untolled)
        self._previewing = Lock()

    @with_keywords(ScoringOptions)
    def evaluate(self, tolls: Tolls | None = None, **keywords: Unpack[ScoringOptions]) -> Result:
        """The `Result` that `tollplan.evaluate` gives. It owes nothing to any earlier call."""
        options = self._options(keywords)
        given = GivenScheme.read(self.network, tolls, options, [self._scale])
        with open_run(given.rules.priced_network, options, given.setting, 1) as run:
            result = given.result(self.problem(given.rules), run.control)
            return run.deliver(replace(result, demand_scale=self._scale, seconds=run.seconds))

    @with_keywords(ScoringOptions)
    def preview(self, tolls: Tolls | None = None, **keywords: Unpack[ScoringOptions]) -> Preview:
        """A quick answer, which starts from the routes of the last one."""
        options = self._options(keywords)
        return list(self.previews(GivenScheme.read(self.network, tolls, options)))[-1]

    def previews(
        self, given: GivenScheme, stop: Callable[[], object] | None = None
    ) -> Iterator[Preview]:
        """The steps to `preview`, for a scheme that has been read. `stop` may raise to end them."""
        rules = given.rules
        builds_idle_cordons = given.objective != NET_BENEFIT
        scheme = rules.priced_network, rules.points, given.prices
        with self._previewing, one_blas_thread():
            yield from self._previewer.previews(*scheme, given.terms, builds_idle_cordons, stop)

    def problem(self, rules: Rules, effort: float = 1.0) -> TollProblem:
        """The kept flows under a scheme's sites and multipliers. Nothing is solved."""
        if rules.priced_network is self.network:
            return replace(self._untolled, points=rules.points, effort_multiple=effort)
        return self._untolled.on(rules.priced_network, rules.points, effort)

    def _options(self, keywords: ScoringOptions) -> EvaluateOptions:
        checked(ScoringOptions, keywords)
        return checked(EvaluateOptions, {**self._terms, **keywords})


def at_level(network: Network, demand_scale: float, elasticity: float | None) -> Network:
    """The network with another multiple of its demand, and another elasticity."""
    if elasticity is not None and elasticity != network.elasticity:
        network = replace(network, elasticity=elasticity)
    return network if demand_scale == 1 else scale_demand(network, demand_scale)
