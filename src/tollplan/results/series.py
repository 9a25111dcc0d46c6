"""Several results on one network."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from tollplan._json import JsonObject
from tollplan.results.outcome import Reported
from tollplan.results.result import Result


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Series(Reported):
    """Several `results` on one network, which differ in the attribute that `varies` names.

    Its `messages` and `warnings` are about the whole series, such as a method that was left out.
    Each result has its own.
    """

    varies: ClassVar[str]
    results: tuple[Result, ...]

    @property
    def converged(self) -> bool:
        """Whether every assignment reached its gap."""
        return all(result.converged for result in self.results)

    @property
    def varying(self) -> tuple[str, ...]:
        """The attributes that tell the results apart: `varies`, and in a grid one more."""
        return (self.varies,)

    @property
    def has_gantry_costs(self) -> bool:
        """Whether a gantry costs something, so that more of them is not always better."""
        options = self.setting.options
        return options.get("point_cost") is not None or bool(options.get("capital_cost"))

    @property
    def best(self) -> Result:
        """The first result that is best by its objective: the least R.E.D., or most net benefit."""
        if self.results[0].objective == "net-benefit":
            return max(self.results, key=after_all_costs)
        return min(self.results, key=lambda result: result.relative_excess_delay)

    @property
    def table(self) -> pd.DataFrame:
        """A row a result, with its main figures."""
        names = [self.varies, "toll_points", "relative_excess_delay", "total_travel_time"]
        names += ["time_saved", "revenue", "seconds", "stop_reason", "social_cost", "trips"]
        names += ["net_benefit", "annual_net_benefit", "crossings"]
        if isinstance(self, Scenarios):
            names += [name for name in ("demand_scale", "elasticity") if name != self.varies]
        names += ["annual_cost", "benefit_cost_ratio", "share_better_off", "gantries"]
        names += ["road_crossings", "connector_crossings", "net_present_value"]
        names += ["share_gaining", "share_losing"]
        return pd.DataFrame({name: [getattr(row, name) for row in self.results] for name in names})

    def to_dict(self) -> JsonObject:
        """The object that `--json` prints."""
        results = [result.to_dict() for result in self.results]
        return {**super().to_dict(), "results": results}

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {self.setting.name!r}>\n{self.table}"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sweep(Series):
    """A scheme for each budget of points or crossings, rising. None is worse than the last."""

    kind = "sweep"
    varies = "max_tolls"

    def __post_init__(self) -> None:
        limits = {result.max_crossings for result in self}
        if len(limits) > 1 or self.results[0].max_tolls is None:
            object.__setattr__(self, "varies", "max_crossings")

    @property
    def most_worthwhile(self) -> Result | None:
        """Where points have a cost, the result of greatest net benefit, if any has one."""
        if not self.has_gantry_costs:
            return None
        best = max(self, key=after_all_costs)
        return best if after_all_costs(best) > 0 else None


class Comparison(Series):
    """A scheme from each method, for one budget."""

    kind = "comparison"
    varies = "method"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Scenarios(Series):
    """One scheme at several levels of demand, or elasticities, or a grid of both.

    Each result is scored against its own untolled and optimal flows.
    """

    kind = "scenarios"
    varies = "demand_scale"

    def __post_init__(self) -> None:
        object.__setattr__(self, "varies", self.varying[0])

    @property
    def varying(self) -> tuple[str, ...]:
        """`demand_scale`, `elasticity`, or both."""
        # The mean of the pairs' own elasticities may differ in its last digit between levels.
        counts = {
            name: len({round(getattr(result, name), 12) for result in self})
            for name in ("demand_scale", "elasticity")
        }
        return tuple(name for name, count in counts.items() if count > 1) or ("demand_scale",)

    @property
    def central(self) -> Result:
        """The result nearest to the demand as given, at the middle elasticity."""
        middle = sorted(result.elasticity for result in self)[(len(self.results) - 1) // 2]
        return min(
            self, key=lambda result: (abs(result.demand_scale - 1), abs(result.elasticity - middle))
        )


def after_all_costs(result: Result) -> float:
    """The figure that counts most of the costs."""
    figures = result.net_present_value, result.annual_net_benefit, result.net_benefit
    return next((figure for figure in figures if figure is not None), 0.0)
