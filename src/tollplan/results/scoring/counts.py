"""Sets traffic counts beside the untolled flows, and judges the fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Mask
from tollplan._json import JsonObject
from tollplan.errors import first_few
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.results.appraisal import Appraisal
from tollplan.results.count_fit import (
    CLOSE_GEH,
    FIT_CODES,
    fits_poorly,
    geh,
    is_close,
    missed_screenlines,
)
from tollplan.results.messages import worded
from tollplan.results.outcome import (
    AnyOutcome,
    Assignment,
    Outcome,
    Setting,
    messages_of,
    with_messages,
)
from tollplan.results.result import Result
from tollplan.results.road_names import plain_road_name
from tollplan.results.series import Scenarios, Series

_NAMES_OF_A_LINK = ("period", "link_id", "from_node", "to_node", "name")


@dataclass(frozen=True, eq=False)
class Counts:
    """A study's counts, as `read_counts` gives them, with the record of their file."""

    network: Network
    rows: pd.DataFrame
    inputs: Mapping[str, str]
    notices: tuple[Message, ...]

    def added_to(self, outcome: AnyOutcome) -> AnyOutcome:
        """The outcome, and each result in it, with the comparison and the warnings that follow."""
        model: Outcome = outcome
        if isinstance(outcome, Series | Appraisal):
            # A count is of today's demand, so the other levels are not held against it.
            model = outcome.central if isinstance(outcome, Scenarios) else outcome.results[0]
        assert isinstance(model, Assignment | Result)
        flow = self.modelled(model.links, "untolled_" if isinstance(model, Result) else "")
        compared = self.comparison(flow, model.links), self.fit(flow)
        if isinstance(outcome, Series | Appraisal):
            results = tuple(self._with(result, *compared) for result in outcome.results)
            return self._with(replace(outcome, results=results), *compared)
        return self._with(outcome, *compared)

    def recorded_in(self, setting: Setting) -> Setting:
        """The setting with the file of the counts, and how it was read."""
        inputs = {**setting.inputs, **self.inputs}
        return replace(setting, inputs=inputs, notices=(*setting.notices, *self.notices))

    @cached_property
    def members(self) -> pd.DataFrame:
        """A row for each link of each count.

        It has the positions of the `count`, the `link` and the `period`, the `class`, and the
        link's `row` in a result's `links`.
        """
        count = np.repeat(np.arange(len(self.rows)), self.rows["links"].map(len))
        link = np.concatenate(self.rows["links"].tolist())
        numbers = {period.name: number for number, period in enumerate(self.network.periods)}
        period = np.array([numbers.get(name, 0) for name in self.rows["period"]])[count]
        real = np.cumsum(~self.network.links.virtual)
        return pd.DataFrame(
            {
                "count": count,
                "link": link,
                "period": period,
                "class": self.rows["class"].to_numpy()[count],
                "row": period * real[-1] + real[link] - 1,
            }
        )

    def modelled(self, links: pd.DataFrame, prefix: str = "") -> Floats:
        """What each counter would see. A preload has no class, so it is only in a count of all."""
        rows = self.members["row"].to_numpy()
        counted = self.members["class"].to_numpy()
        classes = self.network.classes
        preload = links["preload"].to_numpy()[rows] if "preload" in links else 0.0
        vehicles = np.nan_to_num(preload) * (counted == "")
        for group in classes:
            if len(classes) > 1:
                of_class = links[f"{prefix}vehicles_{group.name}"].to_numpy()[rows]
            else:
                of_class = links[f"{prefix}flow"].to_numpy()[rows] / group.pce
            vehicles += of_class * ((counted == "") | (counted == group.name))
        return np.bincount(self.members["count"], vehicles).astype(float)

    def fit(self, flow: Floats) -> JsonObject:
        """See `Outcome.counts`."""
        count = self.rows["count"].to_numpy()
        hours = self.rows["hours"].to_numpy()
        error = float(np.sqrt(np.mean((flow - count) ** 2)))
        rows = self.rows.assign(flow=flow)
        link_type = self.network.links.link_type[[links[0] for links in rows["links"]]]
        on_lines = rows.explode("screenlines").dropna(subset="screenlines")
        return {
            "links": len(count),
            "share_within_guidelines": float(np.mean(is_close(flow / hours, count / hours))),
            "share_geh_under_5": float(np.mean(geh(flow / hours, count / hours) < CLOSE_GEH)),
            "percent_rmse": 100 * error / float(count.mean()) if count.any() else None,
            "r_squared": r_squared(count, flow),
            "screenlines": [
                {"name": name, "period": period or None, "class": group or None, **_totals(line)}
                for (name, period, group), line in on_lines.groupby(
                    ["screenlines", "period", "class"], sort=False
                )
            ],
            "by_link_type": [
                {"link_type": name, **_totals(of_type)} for name, of_type in rows.groupby(link_type)
            ],
        }

    def comparison(self, flow: Floats, links: pd.DataFrame) -> pd.DataFrame:
        """See `Outcome.count_comparison`."""
        rows = self.rows
        ids = self.network.links.ids
        first = self.members.drop_duplicates("count")["row"].to_numpy()
        count = rows["count"].to_numpy()
        hours = rows["hours"].to_numpy()
        names = [name for name in _NAMES_OF_A_LINK if name in links]
        columns = {
            **{name: links[name].array[first] for name in names},
            "class": rows["class"].array,
            "screenline": ["; ".join(lines) for lines in rows["screenlines"]],
            "hours": hours,
            "count": count,
            "flow": flow,
            "difference": flow - count,
            "geh": geh(flow / hours, count / hours),
            "within_guidelines": is_close(flow / hours, count / hours),
            "other_links": ["; ".join(map(str, ids[list(link[1:])])) for link in rows["links"]],
            "site": rows["site"].array,
            "distance": rows["distance"].to_numpy(),
        }
        return pd.DataFrame(columns, index=first)

    def _with(self, outcome: AnyOutcome, table: pd.DataFrame, fit: JsonObject) -> AnyOutcome:
        outcome = without_counts(outcome)
        # A series leaves the warnings to its results, beside whose figures they are shown.
        added = [] if isinstance(outcome, Series) else [*_fit_warnings(fit)]
        if isinstance(outcome, Result):
            is_charged = np.bincount(self.members["count"], _charged(outcome)[self.members["row"]])
            added += _site_warning(table[is_charged > 0], self.network)
        setting = self.recorded_in(outcome.setting)
        outcome = replace(outcome, setting=setting, counts=fit, count_comparison=table)
        return with_messages(outcome, added)


def r_squared(one: Floats, other: Floats) -> float | None:
    """The squared correlation, or None if either does not vary beyond rounding."""
    varies = one.std() * other.std() > 1e-12 * one.mean() * other.mean()
    return float(np.corrcoef(one, other)[0, 1] ** 2) if varies else None


def without_counts(outcome: AnyOutcome) -> AnyOutcome:
    """A saved result as it would be if it had never been compared with counts."""
    if outcome.counts is None:
        return outcome
    setting = outcome.setting
    inputs = {
        name: checksum for name, checksum in setting.inputs.items() if not name.endswith("(counts)")
    }
    outdated = [message for message in messages_of(outcome) if message.code in FIT_CODES]
    bare = replace(setting, inputs=inputs)
    return with_messages(
        replace(outcome, setting=bare, counts=None, count_comparison=None), (), outdated
    )


def _totals(rows: pd.DataFrame) -> JsonObject:
    count = float(rows["count"].sum())
    flow = float(rows["flow"].sum())
    difference = 100 * (flow / count - 1) if count else None
    return {"links": len(rows), "count": count, "flow": flow, "percent_difference": difference}


def _fit_warnings(fit: JsonObject) -> Iterator[Message]:
    if fits_poorly(fit):
        yield worded(
            "poor_fit_to_counts", share=fit["share_within_guidelines"], counts=fit["links"]
        )
    if missed := missed_screenlines(fit):
        names = first_few(dict.fromkeys(line["name"] for line in missed))
        yield worded("screenlines_missed", names=names)


def _site_warning(at_sites: pd.DataFrame, network: Network) -> list[Message]:
    """A site's price and revenue rest on its own flow, however well the rest of the model fits."""
    missed = at_sites[~at_sites["within_guidelines"]]
    worst = missed.sort_values("geh", ascending=False, kind="stable")
    sites = [
        f"link {row['link_id']} ({row['name'] + ', ' if row['name'] else ''}"
        f"{row['from_node']} to {row['to_node']}: "
        f"{row['flow']:,.0f} modelled and {row['count']:,.0f} counted)"
        for row in worst.drop_duplicates(["link_id", "from_node"]).to_dict("records")
    ]
    if not sites:
        return []
    real = np.flatnonzero(~network.links.virtual)
    places = f"the toll on {plain_road_name(network, real[worst.index[0] % len(real)])}"
    if len(sites) > 1:
        places += f" and at {len(sites) - 1:,} more"
    return [worded("toll_site_count_missed", sites=first_few(sites), places=places)]


def _charged(result: Result) -> Mask:
    """By row of `links`: whether it is tolled in any period, or leads into a charged area."""
    links = result.links
    periods = len(result.periods) or 1
    charged = links["toll"].to_numpy() > 0
    for cordon in result.cordons:
        if cordon["charge"] == "area" and cordon["price"]:
            tail, head = (links[end].isin(cordon["nodes"]) for end in ("from_node", "to_node"))
            charged |= (head & ~tail).to_numpy()
    return np.tile(charged.reshape(periods, -1).any(axis=0), periods)
