"""What the page is told of a scheme's effects: its figures in words, and its traffic."""

from dataclasses import dataclass, field
from secrets import token_hex

from tollplan._json import JsonObject
from tollplan.explorer.model import Model
from tollplan.report.maps.count_data import count_data
from tollplan.report.maps.gain_data import gain_data
from tollplan.report.maps.traffic_data import TrafficPacker, change_scale_data
from tollplan.report.numerals import change_text, counted, spoken
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.cautions import plain_warnings
from tollplan.results.preview import Preview
from tollplan.results.result import Result


@dataclass(frozen=True, eq=False)
class Answer:
    """`traffic` is large, so it is sent only to a page that has the scheme on show."""

    status: str  # "settling" (a quick answer that may yet move), "quick", "verified" or "failed".
    figures: list[JsonObject]
    warnings: list[str]
    traffic: JsonObject | None = None
    key: str = field(default_factory=token_hex)  # By which a page knows the traffic that it has.


@dataclass(frozen=True, eq=False)
class Answering:
    """Makes answers, once the untolled flows are known."""

    model: Model
    untolled: Result
    packer: TrafficPacker

    @staticmethod
    def of(model: Model, untolled: Result) -> "Answering":
        weights = model.network.period_weights if model.network.periods else None
        return Answering(model, untolled, TrafficPacker.for_links(untolled.links, weights))

    def baseline(self) -> JsonObject:
        """Today's traffic, and any counts."""
        return {
            "baselines": [self.packer.baseline(self.untolled.links)],
            "counts": count_data(self.untolled.count_comparison, len(self.model.links)),
        }

    def quick(self, preview: Preview) -> Answer:
        return Answer("quick", self._figures(preview), [], self._traffic(preview))

    def verified(self, result: Result) -> Answer:
        gains = gain_data([SchemeView(result, self.model.geometry)])
        traffic = {**self._traffic(result), "groupings": gains}
        return Answer("verified", self._figures(result), plain_warnings(result), traffic)

    def _traffic(self, scored: Preview | Result) -> JsonObject:
        return {
            "changes": self.packer.changes(scored.links),
            "changeScale": change_scale_data([scored.links], self.model.units),
        }

    def _figures(self, scored: Preview | Result) -> list[JsonObject]:
        study, units = self.model.study, self.model.units
        span = "in the modelled day" if self.model.network.periods else "in the modelled period"
        benefit = scored.net_benefit
        revenue = scored.revenue
        costs = ""
        if scored.annual_net_benefit is not None:
            span = "a year"
            benefit = scored.annual_net_benefit
            revenue *= self.model.untolled.terms.annual_factor or 1.0
            costs = ", after running costs" if study.get("point_cost") else ""
        span = span if units.currency else f"{units.revenue} {span}"

        def amount(value: float | None) -> str:
            return units.with_currency(spoken(value or 0.0))

        figures = [
            ("net_benefit", "Net benefit", amount(benefit), span + costs),
            ("revenue", "Revenue", amount(revenue), span),
            ("gantries", "Gantries", f"{scored.gantries:,}", "to build"),
            (
                "trips",
                "Trips",
                change_text(scored.untolled_trips, scored.trips),
                f"{scored.trips:,.0f} by road, from {scored.untolled_trips:,.0f}",
            ),
        ]
        if scored.net_present_value is not None:
            note = f"of {counted(study['life'], 'year')} like this one, after building"
            figures.append(
                ("present_value", "Present value", amount(scored.net_present_value), note)
            )
        return [dict(zip(("key", "label", "value", "note"), row, strict=True)) for row in figures]
