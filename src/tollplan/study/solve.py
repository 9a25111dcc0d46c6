"""Chooses one toll scheme."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Unpack

from tollplan.errors import first_few
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import with_keywords
from tollplan.pricing.methods import LEVELS
from tollplan.pricing.pipeline import find_scheme
from tollplan.results.messages import worded
from tollplan.results.outcome import Setting, with_messages
from tollplan.results.result import Result
from tollplan.study.aims import goal_of
from tollplan.study.context import Study, open_study, setting_of
from tollplan.study.inputs import StudyInputs, check_inputs
from tollplan.study.options import SolveOptions
from tollplan.study.rules.eligibility import NO_LINKS, build_rules
from tollplan.study.rules.given import is_whole_scheme, with_whole_scheme
from tollplan.study.rules.link_list import LinkList
from tollplan.study.run import check_call
from tollplan.study.verifying import verify

# An R.E.D. below this counts as the system optimum.
_OPTIMAL = 5e-5


@with_keywords(SolveOptions)
def solve(network: Network, **keywords: Unpack[SolveOptions]) -> Result:
    """Find where to toll and how much.

    Give one aim: `max_tolls`, `links`, `minimum_tolls` or `target_red`. `cordon` and
    `design_cordon` are aims too, alone or beside the first two. With only a `point_cost`, the aim
    is the greatest annual net benefit.

    A list of links is a file, a DataFrame or link ids. A scheme is as in `evaluate`.
    Prices are money if the network has a value of time, and
    otherwise in its time unit. Ctrl-C ends the search and returns the best scheme so far.
    """
    return SolvePlan.of(network, check_call(network, SolveOptions, keywords)).run()


@dataclass(frozen=True, eq=False)
class SolvePlan:
    """A `solve` whose input has been checked, and for which nothing is solved yet."""

    inputs: StudyInputs
    given: LinkList | None  # The links to price.
    target_red: float | None

    @staticmethod
    def of(
        network: Network, options: SolveOptions, multipliers: Mapping[str, float] | None = None
    ) -> "SolvePlan":
        """`multipliers` replace those of the classes, and of a scheme to start from."""
        role = "links" if is_whole_scheme(options["links"]) else "start"
        network, options = with_whole_scheme(network, options, role, multipliers)
        goal, given = goal_of(options), _given_links(network, options)
        chosen = given.links if given is not None else NO_LINKS if goal.method is LEVELS else None
        rules = build_rules(network, options, given, chosen, goal.method.is_published_problem)
        return SolvePlan(
            check_inputs(network, options, rules, [goal]), given, options["target_red"]
        )

    @property
    def setting(self) -> Setting:
        """The record that its result will keep."""
        return setting_of("solve", self.inputs, method=self.inputs.goals[0].method.name)

    def run(self) -> Result:
        """Search, verify and save."""
        (goal,) = self.inputs.goals
        with open_study(self.inputs, self.setting) as study:
            (result,) = verify(study, [find_scheme(study.job, goal)])
            remarks = (*_shortfalls(result, self.target_red), *_additions(study, self.given))
            result = replace(result, seconds=study.run.seconds)
            return study.run.deliver(with_messages(result, remarks))


def _given_links(network: Network, options: SolveOptions) -> LinkList | None:
    if options["links"] is None:
        return None
    has_cordon = options["cordon"] is not None or options["design_cordon"]
    return LinkList.read(network, options["links"], "links").beside_cordons(has_cordon)


def _shortfalls(result: Result, target_red: float | None) -> Iterator[Message]:
    excess = result.relative_excess_delay
    if target_red is not None and excess > max(target_red, _OPTIMAL):
        yield worded("target_not_reached", target=target_red, excess=excess)
    if result.method == "minimum-tolls" and excess > _OPTIMAL:
        yield worded("optimum_not_reached", excess=excess)


def _additions(study: Study, given: LinkList | None) -> Iterator[Message]:
    if not (len(study.job.problem.points) or study.inputs.design):
        yield worded("no_candidates")
    if given is not None:
        added = study.inputs.rules.sites.link_point >= 0
        added[given.links] = False
        if added.any():
            names = first_few(study.inputs.network.links.ids[added])
            yield worded("unlisted_links_priced", links=names)
