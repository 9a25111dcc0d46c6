"""A *case* is one modelled year, under one test or none."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from tollplan.errors import InputError
from tollplan.formats import ReadOptions, read
from tollplan.network.model import Network
from tollplan.network.scaling import scale_demand
from tollplan.options.declaring import options_of
from tollplan.study.appraising.options import YEARLY_TERMS

Keys = Mapping[str, Any]  # Only the options that the user gave.

_LOOSER_ROUTE_CHOICE, _TESTED_NOISE = "Looser route choice", 0.1


@dataclass(frozen=True, eq=False)
class Case:
    """What to read, and the terms of the appraisal. It holds no network, so many take no memory."""

    test: str | None
    year: int | None
    source: str | PathLike[str] | Network
    reading: Keys
    terms: Keys
    is_opening: bool  # Whether it is the first year, under no test.
    has_one_elasticity: bool  # Whether a test's replaces those of the classes and the tables.

    @property
    def label(self) -> str:
        """Such as "year 2040, test 'low'". It is empty for the only case of a study."""
        parts = [f"year {self.year}"] * (self.year is not None)
        return ", ".join(parts + [f"test {self.test!r}"] * (self.test is not None))

    def is_same_as(self, other: "Case") -> bool:
        """Whether a scheme has the same yearly figures in both."""
        ours, theirs = ({**case.reading, **case.terms, "": case.source} for case in (self, other))
        return (
            self.has_one_elasticity == other.has_one_elasticity
            and ours.keys() == theirs.keys()
            and all(_is_same(value, theirs[name]) for name, value in ours.items())
        )

    def read(self) -> Network:
        """The case's network."""
        if isinstance(self.source, Network):
            network = _varied(self.source, self.reading)
        else:
            network = read(str(self.source), **self.reading)
        if not self.has_one_elasticity:
            return network
        periods = tuple(replace(period, own_elasticity=None) for period in network.periods)
        return replace(network, own_elasticity=None, periods=periods)


def with_test_of_noise(study: Keys, opening: Network) -> Keys:
    """A study without noise may rest on drivers who all see the same times, so it is tested."""
    tests = study.get("tests", ())
    has_noise = any(keys.get("route_noise") for keys in (*study.get("years", ()), *tests))
    if has_noise or opening.route_noise or opening.time_unit is None:
        return study
    name = _LOOSER_ROUTE_CHOICE
    if any(test["name"] == name for test in tests):
        raise InputError(
            f"test {name!r} needs a `route_noise` above 0, or another name: a study without noise "
            "gains a test of that name"
        )
    return {**study, "tests": (*tests, {"name": name, "route_noise": _TESTED_NOISE})}


def cases_of(source: str | PathLike[str] | Network, study: Keys) -> list[Case]:
    """Each year without a test, the opening year first, and then the same under each test."""
    opening, *later = study.get("years") or [{}]
    if early := [year["year"] for year in later if year["year"] < opening["year"]]:
        raise InputError(
            f"year {early[0]} is before {opening['year']}, which stands first in `years`, and so "
            "is the opening year"
        )
    cases: list[Case] = []
    tests: list[Keys] = [{}, *study.get("tests", ())]
    for test in tests:
        for year in [opening, *sorted(later, key=lambda year: year["year"])]:
            keys = {"source": source, **study, **year}
            scale = keys.get("demand_scale", 1.0) * test.get("demand_scale", 1.0)
            keys |= {**test, **({"demand_scale": scale} if "demand_scale" in test else {})}
            reading, terms = (
                {name: keys[name] for name in names if name in keys}
                for names in (options_of(ReadOptions), YEARLY_TERMS)
            )
            names = test.get("name"), year.get("year")
            cases.append(
                Case(*names, keys["source"], reading, terms, not cases, "elasticity" in test)
            )
    return cases


def _is_same(one: object, other: object) -> bool:
    return one is other or (isinstance(one, int | float | str) and one == other)


def _varied(network: Network, reading: Keys) -> Network:
    if others := sorted(set(reading) - {"demand_scale", "elasticity", "route_noise"}):
        raise InputError(
            f"`{others[0]}` is an option of reading, so it needs a path for the source, and not a "
            "Network that has been read"
        )
    if reading.get("route_noise") and network.time_unit is None:
        raise InputError("`route_noise` needs a network that was read with its `time_unit`")
    network = replace(
        network,
        elasticity=reading.get("elasticity", network.elasticity),
        route_noise=reading.get("route_noise", network.route_noise),
    )
    return scale_demand(network, reading["demand_scale"]) if "demand_scale" in reading else network
