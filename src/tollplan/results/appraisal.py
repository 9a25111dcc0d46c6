"""Several schemes, each over its life and under tests."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from tollplan._json import JsonObject
from tollplan.results.outcome import Reported
from tollplan.results.result import Result
from tollplan.schemes.tables import multipliers_text

YEARLY_FIGURES = (
    "annual_net_benefit", "annual_cost", "annual_revenue", "net_benefit", "revenue", "social_cost",
    "relative_excess_delay", "trips", "untolled_trips", "transit_trips", "vehicle_distance",
    "untolled_vehicle_distance", "share_better_off", "converged", "gantries", "share_gaining",
    "share_losing", "annual_net_benefit_at_mean_value",
)  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Appraisal(Reported):
    """What `appraise` gives. Amounts are in the unit of revenue.

    Attributes:
        schemes: For each, its `name`, `net_present_value`, `net_present_value_at_mean_value` (with
            everyone's time at the mean value), `benefit_cost_ratio` (None without costs),
            `present_cost`, `present_revenue`, `capital_cost` (of all its gantries, at present
            value), `years` (each modelled `year`, with figures named as in `Result`, and
            `annual_revenue`), and `tests` (each a `name`, and the same under it). The present
            values are None if it was not finished, or has an `error`. `is_scored` says whether it
            is among `results`.
        results: Each scheme's whole result in the opening year. `appraisal["name"]` gives one.
        cash_flow: A row for each `scheme`, `test` (empty for none) and `year` of operation.
        stop_reason: "converged", "time_limit" if any search ran out of time, or "interrupted".
    """

    kind: ClassVar[str] = "appraisal"
    schemes: Sequence[JsonObject]
    results: tuple[Result, ...]
    cash_flow: pd.DataFrame | None = None
    stop_reason: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "schemes", list(self.schemes))

    def __getitem__(self, name: str) -> Result:
        return dict(zip(scored_names(self), self.results, strict=True))[name]

    @property
    def recommended(self) -> str | None:
        """The finished scheme with the greatest net present value, if that is above 0."""
        return best_of(present_values(self))

    @property
    def converged(self) -> bool:
        """Whether every assignment reached its gap."""
        return all(year["converged"] for _, part in _parts(self) for year in part["years"])

    @property
    def table(self) -> pd.DataFrame:
        """A row a scheme: its present values, and its main figures in the opening year."""
        rows = []
        for scheme in self.schemes:
            row = {"scheme": scheme["name"], **_present_values(scheme)}
            if scheme["is_scored"]:
                result = self[scheme["name"]]
                prices = [*result.points["toll"], *(cordon["price"] for cordon in result.cordons)]
                charged = [price for price in prices if price] or [0.0]
                row |= {"gantries": result.gantries, "toll_points": result.toll_points}
                row |= {"lowest_price": min(charged), "highest_price": max(charged)}
                multipliers = zip(
                    result.classes["class"], result.classes["toll_multiplier"], strict=True
                )
                row["toll_multipliers"] = multipliers_text(multipliers)
                opening = scheme["years"][0] if scheme["years"] else {}
                row |= {name: opening[name] for name in YEARLY_FIGURES if name in opening}
            rows.append({**row, "recommended": scheme["name"] == self.recommended})
        return pd.DataFrame(rows)

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each `scheme` and `test` (empty for none), with its present values."""
        return pd.DataFrame([{**labels, **_present_values(case)} for labels, case in _parts(self)])

    @property
    def years(self) -> pd.DataFrame:
        """A row for each `scheme`, `test` and modelled `year`, with its figures."""
        return pd.DataFrame(
            [labels | year for labels, case in _parts(self) for year in case["years"]]
        )

    def to_dict(self) -> JsonObject:
        """The object that `--json` prints."""
        return {
            **super().to_dict(),
            "recommended": self.recommended,
            "converged": self.converged,
            "schemes": list(self.schemes),
            "results": [result.to_dict() for result in self.results],
        }

    def __repr__(self) -> str:
        table = self.table[["scheme", "net_present_value", "benefit_cost_ratio", "recommended"]]
        return f"<Appraisal for {self.setting.name!r}>\n{table}"


def scored_names(appraisal: Appraisal) -> list[str]:
    """The name of each of its `results`."""
    return [scheme["name"] for scheme in appraisal.schemes if scheme["is_scored"]]


def present_values(
    appraisal: Appraisal, test: int | None = None, figure: str = "net_present_value"
) -> dict[str, float | None]:
    """By scheme, as assumed or under the test at some position. None where it is not known."""
    values = {}
    for scheme in appraisal.schemes:
        name = scheme["name"]
        values[name] = (scheme if test is None else scheme["tests"][test]).get(figure)
    return values


def unfinished_count(appraisal: Appraisal) -> int:
    """How many schemes have no present value, and so cannot be recommended."""
    return sum(value is None for value in present_values(appraisal).values())


def differs_at_mean_value(appraisal: Appraisal) -> bool:
    """Whether any present value is another with everyone's time at the mean value."""
    at_mean = present_values(appraisal, figure="net_present_value_at_mean_value")
    pairs = zip(present_values(appraisal).values(), at_mean.values(), strict=True)
    return any(
        value is not None and other is not None and not math.isclose(value, other, rel_tol=1e-6)
        for value, other in pairs
    )


def best_of(values: dict[str, float | None]) -> str | None:
    """The name with the greatest value, or None if doing nothing is as good."""
    best = max(values, key=lambda name: values[name] or 0.0)
    return best if (values[best] or 0.0) > 0 else None


def doubt_from_tests(appraisal: Appraisal) -> str:
    """What a headline must add where a test overturns the recommendation. Otherwise empty."""
    recommended = appraisal.recommended
    losses = []
    overtaken = []
    for position, test in enumerate(appraisal.schemes[0]["tests"]):
        values = present_values(appraisal, position)
        value = 0.0 if recommended is None else values[recommended]
        if value is None:
            continue
        if value < 0:
            losses.append(f"“{test['name']}”")
        if (first := best_of(values)) not in (None, recommended):
            overtaken.append((first, f"“{test['name']}”"))
    clauses = [f"it makes a loss under {_tests(losses)}"] if losses else []
    for scheme in dict.fromkeys(scheme for scheme, _ in overtaken):
        tests = _tests([test for first, test in overtaken if first == scheme])
        verb = "is worth it" if recommended is None else "comes first"
        clauses.append(f"“{scheme}” {verb} under {tests}")
    return f", but {', and '.join(clauses)}" if clauses else ""


def doubt_from_unfinished(appraisal: Appraisal) -> str:
    """What a headline must add if some schemes are not finished. Otherwise empty."""
    count = unfinished_count(appraisal)
    in_all = len(appraisal.schemes)
    if not count:
        return ""
    return f". {count} of the {in_all} schemes {'is' if count == 1 else 'are'} not finished"


def _tests(names: Sequence[str]) -> str:
    *others, last = names
    return f"the tests {', '.join(others)} and {last}" if others else f"the test {last}"


def file_names(names: Sequence[str]) -> dict[str, str]:
    """For each name, one that is safe for a file on any system, and unlike the others'."""
    safe: dict[str, str] = {}
    for name in names:
        stem = unique = re.sub(r"[\W_]+", "-", name.casefold()).strip("-")[:40] or "scheme"
        count = 1
        while unique in safe.values() or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", unique):
            unique = f"{stem}-{(count := count + 1)}"
        safe[name] = unique
    return safe


def _parts(appraisal: Appraisal) -> list[tuple[JsonObject, JsonObject]]:
    return [
        ({"scheme": scheme["name"], "test": "" if part is scheme else part["name"]}, part)
        for scheme in appraisal.schemes
        for part in (scheme, *scheme["tests"])
    ]


def _present_values(part: JsonObject) -> JsonObject:
    others = ("name", "years", "tests", "is_scored", "error")
    return {name: value for name, value in part.items() if name not in others}
