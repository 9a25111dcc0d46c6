"""Turns a planner's options into toll points, and refuses those that contradict each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.assignment.analysis.access_streets import has_several_connectors
from tollplan.errors import InputError, first_few, refuse
from tollplan.formats import read_cordons
from tollplan.message import Message
from tollplan.network.cordons import Cordon
from tollplan.network.directions import opposite_links
from tollplan.network.model import Network
from tollplan.pricing.cordons.placing import SiteRules
from tollplan.pricing.points import TollPoints
from tollplan.pricing.price_map import PriceMap
from tollplan.schemes.placing import cordons_on
from tollplan.study.options import RuleOptions
from tollplan.study.rules.given import scheme_in, source_name
from tollplan.study.rules.grouping import group_links
from tollplan.study.rules.link_list import LinkList, checksums

NO_LINKS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules(SiteRules):
    """The toll points of a study, and the checksums of the files that they came from."""

    inputs: Mapping[str, str]
    group: Labels  # By link, as are the next two.
    required: Mask
    kept_off: Mask  # Connectors and access streets that are no sites, though no option bars them.
    avoids_access_streets: bool  # They are known, and taken out, once the untolled flows are.
    notices: tuple[Message, ...] = ()  # On how the lists were read.

    @property
    def one_sided(self) -> Mask:
        """The links whose other direction `two_way` could not add."""
        is_site = self.sites.link_point >= 0
        if self.opposite is None:
            return np.zeros(len(is_site), dtype=bool)
        return np.asarray(is_site & (self.opposite >= 0) & ~is_site[self.opposite])

    def without(self, links: Mask) -> "Rules":
        """The rules with no toll point on some links. A cordon may still charge them."""
        eligible = (self.sites.link_point >= 0) & ~links
        sites = _points(self.network, eligible, self.group, self.opposite, self.cap, self.required)
        return replace(
            self, sites=replace(sites, min_toll=self.sites.min_toll, step=self.sites.step)
        )

    def off_access_streets(self, access_streets: Mask) -> "Rules":
        """The rules once the access streets are known."""
        streets = access_streets[: len(self.required)] & ~self.required
        return replace(self.without(streets), kept_off=self.kept_off | streets)

    def check_budget(self, max_tolls: int) -> None:
        """Refuse a budget that the required points exceed."""
        required = self.sites.names[self.sites.required]
        if len(required) > max_tolls:
            raise InputError(
                f"{len(required)} toll points are required ({first_few(required)}), "
                f"but `max_tolls` allows only {max_tolls}"
            )


def build_rules(
    network: Network,
    options: RuleOptions,
    given: LinkList | None = None,
    chosen: Ints | None = None,
    is_published_problem: bool = False,
) -> Rules:
    """Make the points. With `chosen` links of a `given` list, keep theirs and the required.

    In the published problem, connectors and access streets are sites unless an option bars them.
    """
    least, most = options["min_toll"], options["max_toll"]
    if most is not None and least > most:
        raise InputError(f"`min_toll={least:g}` is above `max_toll={most:g}`")
    if options["same_price"] and not network.periods:
        raise InputError("`same_price` needs `periods`")
    candidates = None
    if options["candidates"] is not None:
        candidates = LinkList.read(network, options["candidates"], "candidates")
    lists = [listing for listing in (candidates, given) if listing is not None]
    cap, required, group = _link_rules(network, options, lists)
    wanted = required.copy()
    if chosen is not None:
        wanted[chosen] = True

    links = network.links
    eligible = ~links.virtual & (np.isfinite(links.free_flow_time) | wanted)
    bars = _bars(network, options, candidates, cap)
    for barred in bars.values():
        eligible &= ~barred
    may_be_tolled = eligible.copy()  # By a cordon too, which no rule on connectors binds.
    if options["exclude_connectors"]:
        is_point = links.connector & ~_charged_by_cordons(given, len(links))
        bars["it is a connector, and `exclude_connectors` is set"] = is_point
        eligible &= ~is_point
    refuse(
        f"{listing.where(clash)}: this link is to be tolled, but {cause}"
        for cause, barred in bars.items()
        for listing in lists
        if (clash := listing.links[(wanted & barred)[listing.links]]).size
    )
    kept_off = np.zeros(len(links), dtype=bool)
    avoids_streets = chosen is None and bool(options["exclude_access_streets"])
    is_careful = chosen is None and (avoids_streets or not is_published_problem)
    if is_careful and candidates is None and options["exclude_connectors"] is not False:
        kept_off = eligible & links.connector
        avoids_streets = options["exclude_access_streets"] is not False
    eligible &= ~kept_off

    opposite = opposite_links(links) if options["two_way"] else None
    if chosen is not None:
        link_point = group_links(links, eligible, group, opposite)[0]
        eligible = np.isin(link_point, link_point[wanted])
    points = _points(network, eligible, group, opposite, cap, required)
    points = replace(points, min_toll=float(least), step=float(options["toll_step"]))
    refuse(_price_contradictions(points, options, lists))
    rules = Rules(
        network=network,
        sites=points,
        same_price=options["same_price"],
        may_be_tolled=may_be_tolled,
        cap=cap,
        opposite=opposite,
        max_toll=np.inf if most is None else most,
        inputs={name: digest for listing in lists for name, digest in listing.inputs.items()},
        group=group,
        required=required,
        kept_off=kept_off,
        avoids_access_streets=avoids_streets and bool(has_several_connectors(network).any()),
        notices=tuple(notice for listing in lists for notice in listing.notices),
    )
    if options["free_links"] is not None and options["cordon"] is None:
        raise InputError("`free_links` needs `cordon`")
    return rules if options["cordon"] is None else _with_given_cordons(rules, options)


def _points(
    network: Network,
    eligible: Mask,
    group: Labels,
    opposite: Ints | None,
    cap: Floats,
    required: Mask,
) -> TollPoints:
    link_point, names = group_links(network.links, eligible, group, opposite)
    point_cap = np.full(len(names), np.inf)
    point_required = np.zeros(len(names), dtype=bool)
    np.minimum.at(point_cap, link_point[eligible], cap[eligible])
    point_required[link_point[required]] = True
    return TollPoints(PriceMap.of_points(link_point), names, point_cap, point_required)


def _charged_by_cordons(scheme: LinkList | None, link_count: int) -> Mask:
    """The links whose whole toll in a result's table is a cordon's."""
    charged = np.zeros(link_count, dtype=bool)
    if scheme is not None:
        toll, part = (scheme.rows[name].to_numpy(dtype=float) for name in ("toll", "cordon_toll"))
        charged[scheme.links[part > 0]] = True
        charged[scheme.links[toll > part * (1 + 1e-9)]] = False
    return charged


def given_cordons(
    network: Network, source: object, charge: str | None
) -> tuple[tuple[Cordon, ...], tuple[Message, ...]]:
    """As `read_cordons`, from a whole scheme too."""
    name = source_name(source, "the scheme")
    if (scheme := scheme_in(source)) is None:
        return read_cordons(network, source, charge)
    if not scheme.cordons:
        raise InputError(f"`cordon`: {name} has no cordon")
    return cordons_on(scheme, network, name, charge)


def _with_given_cordons(rules: Rules, options: RuleOptions) -> Rules:
    cordons, notices = given_cordons(rules.network, options["cordon"], options["charge"])
    told = [notice for notice in notices if notice.kind != "read"]
    if options["free_links"] is not None:
        free = LinkList.read(rules.network, options["free_links"], "free_links").links.tolist()
        cordons = tuple(_with_free_links(cordon, free, rules.network) for cordon in cordons)
    if not options.get("design_cordon"):  # Then it is only a boundary to start from.
        refuse(_leaks(rules, cordons))
    return replace(
        rules,
        cordons=cordons,
        inputs={**rules.inputs, **checksums(options["cordon"], "cordon")},
        notices=(*rules.notices, *told),
    )


def _with_free_links(cordon: Cordon, free: list[int], network: Network) -> Cordon:
    weights = cordon.link_weights(network.links)
    charged = {link for link in free if weights[link] > 0}
    if cordon.charge == "area" and (entering := sorted(charged - set(cordon.through_links))):
        raise InputError(
            f"`free_links`: link {first_few(network.links.ids[entering])} ends inside "
            f"{cordon.name!r}, where an area charge is due by any road"
        )
    return replace(cordon, free_links=tuple(sorted(charged | set(cordon.free_links))))


def _leaks(rules: Rules, cordons: Sequence[Cordon]) -> Iterator[str]:
    """The rules may be meant for the toll points alone, or to leave a crossing free."""
    links = rules.network.links
    for cordon in cordons:
        barred = (cordon.link_weights(links) > 0) & ~rules.may_be_tolled
        if barred.any() and cordon.charge != "area":
            ids = list(dict.fromkeys(links.ids[barred]))
            yield (
                f"Cordon {cordon.name!r} would leak, since the rules allow no toll on link "
                f"{first_few(ids)}. Allow it there. If it is meant to be free, give "
                f"`free_links={ids}`"
            )


def _bars(
    network: Network, options: RuleOptions, candidates: LinkList | None, cap: Floats
) -> dict[str, Mask]:
    """The links that may not be tolled, by cause."""
    links = network.links
    bars = {"its cap is 0": cap == 0}
    if candidates is not None:
        bars[f"it is not in {candidates.name}"] = ~np.isin(np.arange(len(links)), candidates.links)
    if options["link_types"]:
        known = {name.casefold(): name for name in sorted(set(links.link_type[~links.virtual]))}
        asked = {name.casefold(): name for name in options["link_types"]}
        listed = ", ".join(name for name in known.values() if name) or "none"
        refuse(
            f"`link_types`: no link has type {name!r}; the network's types are: {listed}"
            for folded, name in asked.items()
            if folded not in known
        )
        unlisted = [name.casefold() not in asked for name in links.link_type]
        bars["its type is not in `link_types`"] = np.array(unlisted)
    return bars


def _link_rules(
    network: Network, options: RuleOptions, lists: list[LinkList]
) -> tuple[Floats, Mask, Labels]:
    count = len(network.links)
    cap = np.full(count, np.inf if options["max_toll"] is None else float(options["max_toll"]))
    required = np.zeros(count, dtype=bool)
    group = np.full(count, "", dtype=object)
    for listing in reversed(lists):  # So the candidates' groups prevail.
        links = listing.links
        names = listing.rows["group"].to_numpy(dtype=object)
        np.fmin.at(cap, links, listing.rows["cap"].to_numpy(dtype=float))
        required[links[listing.rows["required"].to_numpy(dtype=bool)]] = True
        group[links[names != ""]] = names[names != ""]
    return cap, required, group


def _price_contradictions(
    points: TollPoints, options: RuleOptions, lists: list[LinkList]
) -> Iterator[str]:
    priceless = np.flatnonzero(points.ceiling == 0)
    least = f"the least price that `min_toll` and `toll_step` allow, {points.least_price:g}"
    if (
        priceless.size
        and options["max_toll"] is not None
        and options["max_toll"] < points.least_price
    ):
        yield f"`max_toll={options['max_toll']:g}` is below {least}"
    elif priceless.size:
        for listing in lists:
            low = listing.links[listing.rows["cap"].to_numpy(dtype=float) < points.least_price]
            if (low := np.intersect1d(low, points.links_of(priceless))).size:
                yield f"{listing.where(low)}: the cap is below {least}"
