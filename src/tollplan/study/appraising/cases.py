"""A *case* is one modelled year, under one test or none."""

import math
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

_LOOSER_ROUTE_CHOICE = "Looser route choice"
_TESTED_NOISE = 0.1


@dataclass(frozen=True, eq=False)
class Case:
    """What to read, and the terms of the appraisal. It holds no network, so many take no memory."""

    test: str | None
    year: int | None
    source: str | PathLike[str] | Network
    reading: Keys
    terms: Keys
    has_one_elasticity: bool  # Whether it replaces those of the classes and the tables.

    @property
    def label(self) -> str:
        """Such as "year 2040, test 'low'". It is empty for the only case of a study."""
        parts = [f"year {self.year}"] if self.year is not None else []
        return ", ".join(parts + ([f"test {self.test!r}"] if self.test is not None else []))

    def is_same_as(self, other: "Case") -> bool:
        """Whether a scheme has the same yearly figures in both."""
        ours, theirs = ({**case.reading, **case.terms, "": case.source} for case in (self, other))
        return self.has_one_elasticity == other.has_one_elasticity and _is_same(ours, theirs)

    def has_classes_of(self, other: "Case") -> bool:
        """Whether both bar their classes from the links of the same lists."""
        ours, theirs = (
            [keys["barred"] for keys in case.reading.get("classes", ())] for case in (self, other)
        )
        return _is_same(ours, theirs)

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
            cases.append(_case({"source": source, **study}, year, test))
    return cases


def ratio_to_study(name: str, changed: float, of_study: float | None, owner: str) -> float:
    """By how much a year's or a test's value scales that which a class or a scheme has itself."""
    if changed == of_study:
        return 1.0
    if not of_study:
        raise InputError(
            f"a year's or a test's `{name}` scales each {owner}'s own by its ratio to the study's, "
            f"so the study needs a `{name}` above 0"
        )
    return changed / of_study


def _case(study: Keys, year: Keys, test: Keys) -> Case:
    if "demand_scale" in year and study.get("demand_scale", 1.0) != 1:
        raise InputError(
            f"year {year['year']}: its `demand_scale` would replace the study's "
            f"{study['demand_scale']:g}; for a factor on the study's trips, give it `growth`"
        )
    keys = {**study, **year, **test}
    scales = [layer["demand_scale"] for layer in (study, year, test) if "demand_scale" in layer]
    if scales or "growth" in year:
        keys["demand_scale"] = math.prod(scales) * year.get("growth", 1.0)

    # A class's own figures give way to a later layer than the one that states the classes.
    if "classes" in test:
        stated = keys
        changes: dict[str, Any] = {}
    elif "classes" in year:
        stated = {**study, **year}
        changes = dict(test)
    else:
        stated = dict(study)
        changes = {**year, **test}
    if "value_of_time" in changes and any(
        group["value_of_time"] for group in keys.get("classes", ())
    ):
        ratio = ratio_to_study(
            "value_of_time", changes["value_of_time"], stated.get("value_of_time"), "class"
        )
        keys["classes"] = tuple(
            {**group, "value_of_time": group["value_of_time"] and ratio * group["value_of_time"]}
            for group in keys["classes"]
        )
    return Case(
        test=test.get("name"),
        year=year.get("year"),
        source=keys["source"],
        reading={name: keys[name] for name in options_of(ReadOptions) if name in keys},
        terms={name: keys[name] for name in YEARLY_TERMS if name in keys},
        has_one_elasticity="elasticity" in changes,
    )


def _is_same(one: object, other: object) -> bool:
    """Tables in memory are the same only if they are one object."""
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(_is_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_is_same, one, other))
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
