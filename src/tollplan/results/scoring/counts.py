"""Sets traffic counts beside the untolled flows, and judges the fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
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
    missed_screenlines,
)
from tollplan.results.messages import worded
from tollplan.results.outcome import AnyOutcome, Assignment, messages_of, with_messages
from tollplan.results.result import Result
from tollplan.results.road_names import plain_road_name
from tollplan.results.series import Scenarios, Series


@dataclass(frozen=True, eq=False)
class Counts:
    """A study's counts, as `read_counts` gives them, with the record of their file."""

    network: Network
    rows: pd.DataFrame
    inputs: Mapping[str, str]
    notices: tuple[Message, ...]

    def added_to(self, outcome: AnyOutcome) -> AnyOutcome:
        """The outcome, and each result in it, with the comparison and the warnings that follow."""
        if isinstance(outcome, Series | Appraisal):
            # A count is of today's demand, so the other levels are not held against it.
            model = outcome.central if isinstance(outcome, Scenarios) else outcome.results[0]
            compared = self._compared(model)
            results = tuple(self._with(own, *compared) for own in outcome.results)
            return self._with(replace(outcome, results=results), *compared)
        assert isinstance(outcome, Assignment | Result)
        return self._with(outcome, *self._compared(outcome))

    def _with(self, outcome: AnyOutcome, table: pd.DataFrame, fit: JsonObject) -> AnyOutcome:
        outcome = without_counts(outcome)
        setting = replace(
            outcome.setting,
            inputs={**outcome.setting.inputs, **self.inputs},
            notices=(*outcome.setting.notices, *self.notices),
        )
        # A series leaves the warnings to its results, beside whose figures they are shown.
        added = [] if isinstance(outcome, Series) else [*_fit_warnings(fit)]
        if isinstance(outcome, Result):
            added += _site_warning(outcome, table, self.network)
        outcome = replace(outcome, setting=setting, counts=fit, count_comparison=table)
        return with_messages(outcome, added)

    def _compared(self, model: Assignment | Result) -> tuple[pd.DataFrame, JsonObject]:
        rows = self.rows.assign(link=self._link_rows())
        rows["flow"] = self._vehicles(model, rows["link"].to_numpy())
        table = _comparison(rows, model.links)
        count, flow = table["count"].to_numpy(), table["flow"].to_numpy()
        error = float(np.sqrt(np.mean((flow - count) ** 2)))
        varies = count.std() * flow.std() > 1e-12 * count.mean() * flow.mean()  # Beyond rounding.
        return table, {
            "links": len(table),
            "share_geh_under_5": float(np.mean(table["geh"].to_numpy() < CLOSE_GEH)),
            "percent_rmse": 100 * error / float(count.mean()) if count.any() else None,
            "r_squared": float(np.corrcoef(count, flow)[0, 1] ** 2) if varies else None,
            "screenlines": _screenlines(rows),
        }

    def _link_rows(self) -> Ints:
        """Each count's row of a result's `links`, which has a block for each period."""
        real = np.cumsum(~self.network.links.virtual)
        blocks = {period.name: block for block, period in enumerate(self.network.periods)}
        block = np.array([blocks.get(name, 0) for name in self.rows["period"].tolist()])
        rows: Ints = block * real[-1] + real[self.rows["link"].to_numpy()] - 1
        return rows

    def _vehicles(self, model: Assignment | Result, rows: Ints) -> Floats:
        """What a counter would see. A preload has no class, so it is only in a count of all."""
        links, classes = model.links, self.network.classes
        prefix = "untolled_" * isinstance(model, Result)
        counted = self.rows["class"].to_numpy()
        preload = links["preload"].to_numpy()[rows] if "preload" in links else 0.0
        vehicles: Floats = np.nan_to_num(preload) * (counted == "")
        for group in classes:
            if len(classes) > 1:
                own = links[f"{prefix}vehicles_{group.name}"].to_numpy()[rows]
            else:
                own = links[f"{prefix}flow"].to_numpy()[rows] / group.pce
            vehicles += own * ((counted == "") | (counted == group.name))
        return vehicles


def without_counts(outcome: AnyOutcome) -> AnyOutcome:
    """A saved result as it would be if it had never been compared with counts."""
    if outcome.counts is None:
        return outcome
    setting = outcome.setting
    inputs = {name: own for name, own in setting.inputs.items() if not name.endswith("(counts)")}
    outdated = [own for own in messages_of(outcome) if own.code in FIT_CODES]
    bare = replace(setting, inputs=inputs)
    return with_messages(
        replace(outcome, setting=bare, counts=None, count_comparison=None), (), outdated
    )


def _comparison(rows: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """See `Outcome.count_comparison`."""
    if (is_again := rows.duplicated(["link", "class"])).any():
        names = rows.groupby(["link", "class"])["screenline"]
        rows = rows.assign(screenline=names.transform(lambda own: "; ".join(filter(None, own))))
        rows = rows[~is_again]
    at = rows["link"].to_numpy()
    count, flow, hours = (rows[name].to_numpy() for name in ("count", "flow", "hours"))
    names_of_link = ["period"] * ("period" in links) + ["link_id", "from_node", "to_node", "name"]
    columns = {name: links[name].array[at] for name in names_of_link}
    columns |= {name: rows[name].array for name in ("class", "screenline")}
    figures = {"hours": hours, "count": count, "flow": flow, "difference": flow - count}
    return pd.DataFrame({**columns, **figures, "geh": geh(flow / hours, count / hours)}, index=at)


def _screenlines(rows: pd.DataFrame) -> list[JsonObject]:
    totals: dict[tuple[str, ...], Floats] = {}
    labels = zip(*(rows[name].tolist() for name in ("screenline", "period", "class")), strict=True)
    figures = np.column_stack([np.ones(len(rows)), rows["count"], rows["flow"]])
    for key, own in zip(labels, figures, strict=True):
        if key[0]:
            totals[key] = totals.get(key, 0.0) + own
    return [
        {
            "name": name,
            "period": period or None,
            "class": group or None,
            "links": int(links),
            "count": float(count),
            "flow": float(flow),
            "percent_difference": float(100 * (flow / count - 1)) if count else None,
        }
        for (name, period, group), (links, count, flow) in totals.items()
    ]


def _fit_warnings(fit: JsonObject) -> Iterator[Message]:
    if fits_poorly(fit):
        yield worded("poor_fit_to_counts", share=fit["share_geh_under_5"], counts=fit["links"])
    if missed := missed_screenlines(fit):
        names = first_few(dict.fromkeys(line["name"] for line in missed))
        yield worded("screenlines_missed", names=names)


def _site_warning(result: Result, table: pd.DataFrame, network: Network) -> list[Message]:
    """A site's price and revenue rest on its own flow, however well the rest of the model fits."""
    missed = table[(table["geh"] >= CLOSE_GEH) & _charged(result)[table.index]]
    worst = missed.sort_values("geh", ascending=False, kind="stable")
    sites = [
        f"link {own['link_id']} ({own['name'] + ', ' if own['name'] else ''}"
        f"{own['from_node']} to {own['to_node']}: "
        f"{own['flow']:,.0f} modelled and {own['count']:,.0f} counted)"
        for own in worst.drop_duplicates(["link_id", "from_node"]).to_dict("records")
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
    links, periods = result.links, len(result.periods) or 1
    charged = links["toll"].to_numpy() > 0
    for cordon in result.cordons:
        if cordon["charge"] == "area" and cordon["price"]:
            tail, head = (links[end].isin(cordon["nodes"]) for end in ("from_node", "to_node"))
            charged |= (head & ~tail).to_numpy()
    return np.tile(charged.reshape(periods, -1).any(axis=0), periods)
