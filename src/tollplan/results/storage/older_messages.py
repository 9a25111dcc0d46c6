"""Gives codes to the warnings and notes of a result that was saved with their text alone.

The phrases are those that were saved, so they stay as they are when a message is reworded.
"""

import re
from collections.abc import Iterator

from tollplan._json import JsonObject
from tollplan.message import Message, MessageKind
from tollplan.results.messages import WORDINGS, worded

_CODES = {
    "was left out: the run was interrupted": "method_not_started",
    "was left out: ": "method_left_out",
    "did not reach its gap": "not_converged",
    "No toll can help": "no_toll_can_help",
    "is worse than no tolls": "worse_than_no_tolls",
    "a cordon can only divert": "cordon_with_fixed_demand",
    "who have no other route": "captive_revenue",
    "Traffic on minor roads": "more_traffic_on_minor_roads",
    "has a price of 0": "cordon_without_price",
    "tolls centroid connectors": "connectors_tolled",
    "is in the scheme at a price of 0": "required_point_without_price",
    "fewer toll points than allowed": "fewer_points_than_allowed",
    "No scheme was found that raises": "revenue_not_reached",
    "The target R.E.D.": "target_not_reached",
    "The system optimum was not reached": "optimum_not_reached",
    "leave no link that may be tolled": "no_candidates",
    "is priced too": "unlisted_links_priced",
    "in one direction only": "tolled_one_way",
    "which a designed one may not": "given_cordon_breaks_rules",
    "encloses a single zone": "single_zone_cordon",
    "Could not replace": "files_not_replaced",
    "if dropped is estimated": "benefit_lost_estimated",
    "if dropped was not computed": "benefit_lost_skipped",
    "no alternative site was sought": "alternatives_skipped",
    "Trips respond to their cost": "elastic_demand",
    "by zone is unique": "split_not_unique",
    "by zone and by class is unique": "class_flows_not_unique",
    "counts car equivalents": "car_equivalents",
    "Sites and prices minimise": "values_of_time_differ",
    "include the cost of distance": "distance_cost_included",
    "weighted sums of the periods": "periods_independent",
    "A charge by distance is per": "distance_charge_unit",
    "The gap was tightened": "gap_tightened",
    "At its best price, the given cordon": "given_cordon_compared",
}
# A sentence, or its part after a colon, that tells the modeller which flag to try.
_ADVICE = re.compile(r"(?:\. |: )(?:[^.:]* )?--[a-z].*?(?=\.(?: |$))")


def older_messages(document: JsonObject) -> Iterator[Message]:
    """The messages of such a result. Text that is not recognised gets the code "other"."""
    yield from (_recognised(text, "warning") for text in document.get("warnings", ()))
    yield from (_recognised(text, "note") for text in document.get("notes", ()))
    if document.get("kind") == "assignment" and not document["converged"]:
        yield worded("not_converged", case="alone", gap=document["relative_gap"])


def _recognised(text: str, level: MessageKind) -> Message:
    code = next((code for phrase, code in _CODES.items() if phrase in text), "other")
    plain = WORDINGS[code].plain if code in WORDINGS else ""
    # The values for a plain wording's blanks were not saved.
    return Message(level, text, code, _ADVICE.sub("", text) if not plain or "{" in plain else plain)
