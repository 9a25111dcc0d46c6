"""Whether the periods say all that shifts, transit and homes need of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.log import Log, counted, shorten, some
from tollplan.formats.options import periods, user_classes
from tollplan.formats.readers.demand.choices import is_given
from tollplan.formats.tables.spellings import bare
from tollplan.network.model import Network


def unify_period_names(log: Log) -> None:
    """Names that differ only in letter case or punctuation are one group, or one period twice."""
    given = log.options["periods"]
    groups: dict[str, str] = {}
    log.options["periods"] = [
        {**period, "group": groups.setdefault(bare(period["group"]), period["group"])}
        for period in given
    ]
    names = [bare(period["name"]) for period in given]
    if twins := [period["name"] for period in given if names.count(bare(period["name"])) > 1]:
        raise InputError(f"The periods {some(twins)} differ only in letter case or punctuation.")


def check_from_home(log: Log) -> None:
    """Refuse to guess which end of a period's trips is home, where that matters."""
    options = log.options
    owners = [options["zone_data"], *(group["homes"] for group in options["classes"])]
    unstated = [period["name"] for period in options["periods"] if period["from_home"] is None]
    if unstated and len(options["periods"]) > 1 and any(owner is not None for owner in owners):
        log.refuse(
            "With homes or `zone_data`, each period needs from_home, the share of its trips that "
            f"start at home, such as 0.9 in the morning and 0.1 in the evening: {some(unstated)} "
            f"{_has(unstated)} none."
        )


def _has(names: Sequence[str]) -> str:
    return "has" if len(names) == 1 else "have"


def check_shift_options(network: Network, source: str, log: Log) -> None:
    """Refuse the options that lack one that they need. `source` is the file of the links."""
    options = log.options
    if options["shift_sensitivity"]:
        if network.time_unit is None:
            log.refuse(
                f"{source} does not state its time unit, and `shift_sensitivity` is per minute: "
                "give `time_unit`."
            )
        ungrouped = [period["name"] for period in options["periods"] if not period["group"]]
        if ungrouped and len(options["periods"]) > 2:
            log.refuse(
                "With three or more periods, each needs a group, such as morning or evening, since "
                f"trips shift only within one: {some(ungrouped)} {_has(ungrouped)} none. To let "
                "trips shift among all, give them the same."
            )
        return
    owners = (options, *options["periods"], *user_classes(options))
    if any(is_given(owner["transit_demand"]) for owner in owners):
        log.refuse("Transit trips need `shift_sensitivity`: without it, no trip changes its mode.")
    if grouped := [period["name"] for period in options["periods"] if period["group"]]:
        log.refuse(
            f"The group of period {some(grouped)} needs `shift_sensitivity`: without it, no trip "
            "changes its period."
        )


def with_shifts(network: Network, log: Log) -> Network:
    """The network with its sensitivity, if its trips have something to shift to."""
    if not (sensitivity := log.options["shift_sensitivity"]) or log.problems:
        return network
    groups: dict[str, dict[str, Network]] = {}
    for period, period_network in zip(periods(log.options), network.each_period(), strict=True):
        groups.setdefault(period["group"], {})[period["name"]] = period_network
    alone: list[str] = []
    for members in groups.values():
        _check_elasticities(members, log)
        if not _has_transit(list(members.values()), log) and len(members) == 1:
            alone += members
    if len(alone) == len(groups):
        log.refuse(
            "With `shift_sensitivity`, trips need something to shift to: two `periods` in one "
            "group, or trips in `transit_demand` between zones that also have car trips."
        )
    elif alone:
        log.inform(
            "period_without_shifts",
            f"No trips shift in period {some(alone)}: there is no other period in its group, and "
            "no transit.",
        )
    return replace(network, shift_sensitivity=sensitivity)


def _has_transit(group: Sequence[Network], log: Log) -> bool:
    """Whether any of a group's pairs has both car and transit trips."""
    if not (tables := [period.transit for period in group if period.transit is not None]):
        return False
    zones = len(group[0].zones)
    by_car = np.concatenate([period.demand.keys(zones) for period in group])
    by_transit = np.concatenate([table.keys(zones) for table in tables])
    return bool(np.isin(by_transit, by_car).any())


def _check_elasticities(group: dict[str, Network], log: Log) -> None:
    """A pair's travel in all the periods of a group follows one demand curve."""
    each = list(group.values())
    if len(each) == 1 or all(period.own_elasticity is None for period in each):
        return
    zones = each[0].zones.ids
    classes = each[0].classes
    keys = np.concatenate([period.demand.keys(len(zones)) for period in each])
    values = np.concatenate([period.elasticities for period in each])
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    if not (differs := values != values[first[pair]]).any():
        return
    names = np.repeat(list(map(shorten, group)), [len(period.demand) for period in each])
    rows = np.flatnonzero(keys == (key := keys[differs][0]))
    owner, origin, destination = np.unravel_index(key, (len(classes), len(zones), len(zones)))
    whose = f" for class {shorten(classes[owner].name)}" if len(classes) > 1 else ""
    log.refuse(
        f"Periods of one group differ in the elasticity of "
        f"{counted(len(np.unique(keys[differs])), 'OD pair')}. From {shorten(zones[origin])} to "
        f"{shorten(zones[destination])}{whose}, it is "
        f"{some([f'{values[row]:.12g} in {names[row]}' for row in rows], most=20)}. Give each pair "
        "one elasticity, or put the periods in separate groups."
    )
