"""Checks a whole study before its first assignment."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from tollplan.errors import InputError, refuse
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.schemes.model import Scheme
from tollplan.schemes.recording import scheme_of
from tollplan.schemes.roads import Roads
from tollplan.study.appraising.cases import Case, Keys
from tollplan.study.appraising.schemes import Proposal, keeping_to
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.memory_estimate import MemoryEstimate
from tollplan.study.options import NET_BENEFIT
from tollplan.study.searching.plan import SearchPlan

_RATES_BY_LENGTH = ("distance_factor", "external_cost")


@dataclass(frozen=True, eq=False)
class CheckedStudy:
    """The opening year's network, and what is to be done on it."""

    network: Network
    openings: dict[Proposal, GivenScheme | SearchPlan]
    inputs: dict[str, str]  # The checksums of all cases' files.
    notices: tuple[Message, ...]  # The warnings that only later cases have.


@dataclass
class _Problems:
    """Each cause once, with the place where it was first met."""

    found: dict[tuple[str, str], str] = field(default_factory=dict)

    @contextmanager
    def within(self, scheme: str | None = None, case: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            whose = "" if scheme is None else f"scheme {scheme!r}"
            place = ", ".join(filter(None, [whose, case]))
            for cause in error.problems:
                self.found.setdefault((whose, cause), f"{place}: {cause}")


def check_study(study: Keys, opening: Network, cases: Sequence[Case]) -> CheckedStudy:
    """Read each case after the opening one, and raise with the problems of them all."""
    problems = _Problems()
    openings = {}
    known_parts = {}
    for keys in study["schemes"]:
        with problems.within(keys["name"]):
            proposal = Proposal.of(keys, study, opening)
            for test in study.get("tests", ()):
                proposal.discount(test)
            openings[proposal] = proposal.opening(opening, cases[0])
            known_parts[proposal] = _known_part(openings[proposal])

    roads = Roads(opening)
    lasting = np.ones(len(opening.links), dtype=bool)
    inputs = dict(opening.inputs)
    notices: dict[str, Message] = {}
    for case in cases[1:]:
        with problems.within(case=case.label):
            network = case.read()
            MemoryEstimate.of(network).require("evaluate")
            _check_units(opening, network)
            _check_inherited_options(opening, cases[0], network, case)
            lasting &= roads.also_in(network)
            for name, checksum in network.inputs.items():
                if checksum not in inputs.values():
                    inputs[f"{name} ({case.label})"] = checksum
            for notice in _doubts(network):
                if notice.code not in {told.code for told in _doubts(opening)}:
                    text = f"In {case.label}: {notice.text}"
                    notices.setdefault(notice.code, Message(notice.kind, text, notice.code))
            for proposal, scheme in known_parts.items():
                with problems.within(proposal.name, case.label):
                    proposal.held(scheme, NET_BENEFIT, opening, network, case)

    for proposal, plan in openings.items():
        if isinstance(plan, SearchPlan):
            with problems.within(proposal.name):
                openings[proposal] = keeping_to(plan, lasting)
    refuse(problems.found.values())
    return CheckedStudy(opening, openings, inputs, tuple(notices.values()))


def _known_part(opening: GivenScheme | SearchPlan) -> Scheme:
    """All of a given scheme, and of a search the cordons and points that it must keep."""
    if isinstance(opening, GivenScheme):
        return opening.scheme
    rules = opening.rules
    return scheme_of(rules.priced_network, rules.points, np.zeros(len(rules.points)))


def _doubts(network: Network) -> list[Message]:
    return [notice for notice in network.notices if notice.kind in ("warning", "left out")]


def _check_units(opening: Network, network: Network) -> None:
    """Prices are held, and the years' figures are added up, so they must mean the same."""
    if network.in_money != opening.in_money:
        raise InputError("`value_of_time` must be given in every case, or in none")
    if not network.in_money and network.time_unit != opening.time_unit:
        raise InputError("its unit of time is not the opening year's, in which tolls are held")
    if {period.name for period in network.periods} != {period.name for period in opening.periods}:
        raise InputError("its periods must have the names of the opening year's, whose prices hold")


def _check_inherited_options(opening: Network, first: Case, network: Network, case: Case) -> None:
    """Refuse an option of the opening year that would mean something else on this network."""
    inherited = {name for name, value in case.reading.items() if value is first.reading.get(name)}
    if network.length_unit != opening.length_unit:
        for name in inherited.intersection(_RATES_BY_LENGTH):
            raise InputError(
                f"its unit of length is not the opening year's, so it needs its own `{name}`"
            )
    if case.source is first.source or not case.has_classes_of(first):
        return
    listed = first.reading.get("classes", ())
    for keys, before, after in zip(listed, opening.classes, network.classes, strict=False):
        if keys["barred"] is not None:
            barred = _ends(opening, before.barred)
            left_open = _ends(network, None)
            if (barred & left_open) - _ends(network, after.barred):
                raise InputError(
                    f"the links that class {after.name} is barred from have other ids here; name "
                    "them by from_node and to_node"
                )


def _ends(network: Network, chosen: Sequence[int] | None) -> set[tuple[object, object]]:
    """The end nodes of some links, or of all."""
    links = network.links
    ids = network.nodes.ids
    rows = slice(None) if chosen is None else list(chosen)
    return set(zip(ids[links.tail[rows]], ids[links.head[rows]], strict=True))
