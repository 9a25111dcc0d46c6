"""What the files, the terminal and the report all say of figures that could be misread."""

from tollplan.pricing.search import UNFINISHED
from tollplan.results.outcome import Outcome, messages_of, trips_respond
from tollplan.results.result import Result
from tollplan.results.series import Sweep

RATIO_AND_NET_BENEFIT = (
    "The ratio is the return on each unit spent, and the net benefit is what is gained in all. "
    "Further spending can lower the ratio, and still bring more than it costs."
)
_ITEMS = {
    "route_preference": "Preferred routes",
    "tolls_paid": "Tolls paid",
    "existing_tolls_paid": "Existing tolls paid",
    "trips_forgone": "Trips forgone",
    "revenue": "Revenue",
    "existing_revenue": "Revenue of existing tolls",
    "collection": "Collection",
    "external_cost": "External cost",
    "points": "Gantries",
    "net_benefit": "Net benefit",
}


def has_distance_cost(outcome: Outcome) -> bool:
    """Whether what the keys call time holds a cost of distance too, such as fuel."""
    return any(message.code == "distance_cost_included" for message in messages_of(outcome))


def saving_label(outcome: Outcome) -> str:
    """The name of `time_saved`."""
    return "Time and distance cost saved" if has_distance_cost(outcome) else "Time saved"


def item_labels(result: Result) -> dict[str, str]:
    """The name of each item of the appraisal, whose `time_saved` leaves out the trips forgone."""
    whose = " on the trips still made" if trips_respond(result) else ""
    shifted = {"trips_forgone": "Trips forgone or shifted"} if result.shift_sensitivity else {}
    return {"time_saved": saving_label(result) + whose, **_ITEMS, **shifted}


def better_ratio(sweep: Sweep) -> Result | None:
    """The scheme with the best ratio, if that reads higher than the most worthwhile one's."""

    def ratio(result: Result) -> float:
        return round(result.benefit_cost_ratio or 0.0, 2)

    best = sweep.most_worthwhile
    other = max(sweep, key=ratio)
    return other if best is not None and ratio(other) > ratio(best) else None


def seeks_net_benefit(*results: Result) -> bool:
    """Whether the objective is the net benefit, and not the social cost."""
    return all(result.objective == "net-benefit" for result in results)


def charges_nothing(result: Result) -> bool:
    """Whether every price is 0."""
    return not (result.points["toll"].any() or any(cordon["price"] for cordon in result.cordons))


def discounts(result: Result) -> str:
    """What each class pays that does not pay the price itself, or else empty text."""
    phrases = []
    for name, factor in zip(
        result.classes["class"], result.classes["toll_multiplier"], strict=True
    ):
        if factor == 0:
            phrases.append(f"“{name}” pay nothing")
        elif factor != 1:
            phrases.append(f"“{name}” pay {100 * factor:.4g}% of the price")
    return ", and ".join(phrases)


def doubt_from_capital(result: Result) -> str:
    """What a headline must add where a year's benefit does not make the scheme worth building."""
    is_lost = (result.net_present_value or 0.0) < 0 < (result.annual_net_benefit or 0.0)
    return ", which does not repay the cost of building" if is_lost else ""


def found_no_toll(result: Result) -> bool:
    """Whether a finished search could have set a price, and set none."""
    is_free = not (result.toll_points or any(cordon["price"] for cordon in result.cordons))
    had_room = result.max_tolls != 0 or bool(result.cordons)
    is_finished = result.stop_reason not in UNFINISHED
    return is_free and had_room and is_finished and result.method != "given"


def worth_of_sorting(result: Result) -> float:
    """What own values of time add to the net benefit: in a year, if there is an annual figure."""
    sorting = (result.net_benefit or 0.0) - (result.net_benefit_at_mean_value or 0.0)
    return float(sorting * (result.setting.options.get("annual_factor") or 1.0))
