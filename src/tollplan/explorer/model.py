"""The network and the terms on which the explorer scores every scheme."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike

import msgspec
import numpy as np
import pandas as pd

from tollplan._arrays import Ints
from tollplan.errors import InputError
from tollplan.message import Message
from tollplan.network.directions import opposite_links
from tollplan.network.model import UNITS_PER_HOUR, Network
from tollplan.report.maps.geometry import Geometry, geometry_of
from tollplan.report.numerals import round_up
from tollplan.report.places import Places
from tollplan.report.unit_names import UnitNames
from tollplan.results.outcome import Setting
from tollplan.results.scoring.tables import road_table, zone_table
from tollplan.schemes.model import Scheme
from tollplan.schemes.roads import Roads
from tollplan.schemes.scheme_file import check_scheme
from tollplan.study.appraising.cases import Case, Keys, cases_of
from tollplan.study.appraising.options import COSTS
from tollplan.study.appraising.schemes import Proposal
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.searching.plan import SearchPlan

# In a study these make a scheme, and here they would be laid over every drawing.
_OF_ONE_SCHEME = ("schemes", "cordon", "charge", "free_links", "design_cordon", "around", "start")
_OF_THE_RUN = ("out", "resume", "port", "no_browser", "progress")
_FIRST_PRICE_MINUTES = 3


@dataclass(frozen=True, eq=False)
class Model:
    """A study's opening year, on a map. Nothing in it is solved."""

    source: str | PathLike[str] | Network
    given: Keys  # The options that the user gave.
    study: Keys  # Those of them that hold for every scheme.
    case: Case
    network: Network
    # An edit is drawn and scored straight after it is accepted, so it is placed only once.
    _last_placed: list[tuple[Scheme, GivenScheme]] = field(default_factory=list)

    @staticmethod
    def read(source: str | PathLike[str] | Network, given: Keys) -> "Model":
        """Read the network, and refuse one that cannot be drawn on."""
        unused = (*_OF_ONE_SCHEME, *_OF_THE_RUN)
        study = {name: value for name, value in given.items() if name not in unused}
        case = cases_of(source, study)[0]
        model = Model(source, given, study, case, case.read())
        model.geometry  # noqa: B018
        return model

    def accept(self, scheme: Scheme) -> Scheme:
        """The scheme as it is saved, with each cordon's nodes, or an error if it breaks a rule."""
        placed = self.place(scheme)
        whole = self.whole(placed)
        self._last_placed[:] = [(whole, placed)]
        return whole

    def place(self, scheme: Scheme) -> GivenScheme:
        """The scheme on the network."""
        for known, placed in self._last_placed[:]:
            if known is scheme:
                return placed
        check_scheme(scheme, "The scheme")
        opening = self._opening({"name": "", "tolls": scheme}, self.study)
        assert isinstance(opening, GivenScheme)
        return opening

    def whole(self, placed: GivenScheme) -> Scheme:
        """All of a placed scheme, in the network's units."""
        return msgspec.structs.replace(placed.scheme, currency=self.study.get("currency"))

    def search(self, aim: Keys) -> SearchPlan:
        """A search under the study's rules."""
        plan = self._opening({"name": "", **aim}, self.study)
        assert isinstance(plan, SearchPlan)
        return plan

    def listed_schemes(self) -> Iterator[tuple[str, Scheme | Message]]:
        """Each scheme that the options give, or why it cannot be shown."""
        listed = list(self.given.get("schemes", ()))
        if not listed and "start" in self.given:
            listed = [{"name": "Start", "tolls": self.given["start"]}]
        elif not listed and "cordon" in self.given:
            listed = [{"name": "Cordon"}]
        for keys in listed:
            yield keys["name"], self._listed_scheme(keys)

    @cached_property
    def untolled(self) -> GivenScheme:
        """The scheme that charges nothing."""
        placed = self._opening({"name": "", "tolls": {}}, self.study)
        assert isinstance(placed, GivenScheme)
        return placed

    @property
    def setting(self) -> Setting:
        return self.untolled.setting

    @cached_property
    def units(self) -> UnitNames:
        return UnitNames.of(self.setting, self.network.pce)

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each link of the page. `positions` has their places in the network."""
        return road_table(self.network)

    @cached_property
    def positions(self) -> Ints:
        return np.flatnonzero(~self.network.links.virtual)

    @cached_property
    def zones(self) -> pd.DataFrame:
        zones = zone_table(self.network)
        data = self.network.zone_data
        return (
            zones if data is None or data.district is None else zones.assign(district=data.district)
        )

    @cached_property
    def geometry(self) -> Geometry:
        geometry = geometry_of(self.links, self.zones, self.setting)
        if geometry is None or geometry.is_automatic:
            raise InputError(
                f"{self.network.name} has no coordinates, so there is no map to draw on. Give "
                "`nodes` a table with node_id, x and y"
            )
        return geometry

    @cached_property
    def places(self) -> Places:
        return Places(self.links, self.geometry)

    @cached_property
    def roads(self) -> Roads:
        return Roads(self.network)

    @cached_property
    def opposite(self) -> Ints:
        """By position in the network: the other direction of the road, or −1."""
        return opposite_links(self.network.links)

    @cached_property
    def first_price(self) -> float:
        """A round price that the rules allow, and that is worth a few minutes to a driver."""
        network = self.network
        sites = self.untolled.rules.sites
        if network.time_unit is None:
            times = network.links.free_flow_time
            time = float(np.median(times[np.isfinite(times) & (times > 0)]))
        else:
            time = _FIRST_PRICE_MINUTES * UNITS_PER_HOUR[network.time_unit] / 60
        price = min(round_up(time * network.money_per_time), self.untolled.rules.max_toll)
        if sites.step:
            price = round(sites.step * np.floor(price / sites.step + 1e-9), 9)
        return float(max(price, sites.least_price))

    def _opening(self, keys: Keys, study: Keys) -> GivenScheme | SearchPlan:
        return Proposal.of(keys, study, self.network).opening(self.network, self.case)

    def _listed_scheme(self, keys: Keys) -> Scheme | Message:
        study = {name: value for name, value in self.given.items() if name not in _OF_THE_RUN}
        opening = self._opening(keys, study)
        cause = "it is to be searched for"
        if isinstance(opening, SearchPlan) and opening.rules.cordons:
            with suppress(InputError):  # Its boundary is known, so only a price is wanting.
                priced = {name: keys[name] for name in ("name", "cordon", "charge") if name in keys}
                opening = self._opening({**priced, "price": self.first_price}, study)
        if any(cost in keys for cost in COSTS):
            cause = "it has costs of its own"
        elif isinstance(opening, GivenScheme):
            return self.whole(opening)
        text = f"Scheme {keys['name']!r} is not opened in the explorer, since {cause}."
        return Message("left out", text, "scheme_not_explored")
