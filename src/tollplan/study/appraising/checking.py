"""Checks a whole study before its first assignment."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from tollplan.errors import InputError, refuse
from tollplan.network.model import Network, Notice
from tollplan.study.appraising.cases import Case, Keys
from tollplan.study.appraising.schemes import Proposal
from tollplan.study.evaluate import GivenScheme
from tollplan.study.forecast import Forecast
from tollplan.study.solve import SolvePlan


@dataclass(frozen=True, eq=False)
class CheckedStudy:
    """The opening year's network, and what is to be done on it."""

    network: Network
    openings: dict[Proposal, GivenScheme | SolvePlan]
    inputs: dict[str, str]  # The checksums of all cases' files.
    notices: tuple[Notice, ...]  # The warnings that only later cases have.


def check_study(study: Keys, opening: Network, cases: Sequence[Case]) -> CheckedStudy:
    """Read each case after the opening one, and raise with the problems of them all."""
    problems: dict[str, str] = {}  # Each cause once, where it was first met.

    @contextmanager
    def within(*places: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for cause in error.problems:
                where = ", ".join(filter(None, places))
                problems.setdefault(places[0] * (len(places) > 1) + cause, f"{where}: {cause}")

    schemes = []
    for own in study["schemes"]:
        with within(f"scheme {own['name']!r}", ""):
            schemes.append(Proposal.of(own, study, opening))
    links, inputs, notices = _named_links(opening), dict(opening.inputs), dict[str, Notice]()
    lasting = np.ones(len(links), dtype=bool)
    for case in cases[1:]:
        with within(case.label):
            network = case.read()
            Forecast.of(network).require("evaluate")
            _check_units(opening, network)
            present = set(_named_links(network))
            lasting &= [link in present for link in links]
            known = set(inputs.values())
            inputs |= {
                f"{name} ({case.label})": own
                for name, own in network.inputs.items()
                if own not in known
            }
            for notice in network.notices:
                if notice.kind in ("warning", "left out") and notice.code not in _codes(opening):
                    text = f"In {case.label}: {notice.text}"
                    notices.setdefault(notice.code, Notice(notice.kind, text, notice.code))
            for scheme in schemes:
                with within(f"scheme {scheme.name!r}", case.label):
                    scheme.check_lists(network, case)
    openings: dict[Proposal, GivenScheme | SolvePlan] = {}
    for scheme in schemes:
        with within(f"scheme {scheme.name!r}", ""):
            openings[scheme] = (
                scheme.held(opening, cases[0])
                if scheme.is_given
                else scheme.plan(opening, cases[0], lasting)
            )
    refuse(problems.values())
    return CheckedStudy(opening, openings, inputs, tuple(notices.values()))


def _codes(network: Network) -> set[str]:
    return {notice.code for notice in network.notices if notice.kind in ("warning", "left out")}


def _named_links(network: Network) -> list[tuple[object, object, object]]:
    links, nodes = network.links, network.nodes.ids
    return list(zip(links.ids, nodes[links.tail], nodes[links.head], strict=True))


def _check_units(opening: Network, network: Network) -> None:
    """Prices are held, so they must mean the same."""
    if network.in_money != opening.in_money:
        raise InputError("`value_of_time` must be given in every case, or in none")
    if not network.in_money and network.time_unit != opening.time_unit:
        raise InputError("its unit of time is not the opening year's, in which tolls are held")
    if {own.name for own in network.periods} != {own.name for own in opening.periods}:
        raise InputError("its periods must have the names of the opening year's, whose prices hold")
