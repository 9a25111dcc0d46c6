"""The warnings and notes of a result: a stable code for each, and the one table that words them.

To add one, give it a row of `WORDINGS`, and call `worded(code, ...)` where it applies.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tollplan.message import Message, MessageKind
from tollplan.results.count_fit import GUIDANCE, SCREENLINE_PERCENT, SHARE_TO_BE_CLOSE


def worded(code: str, *, advise: bool = True, **values: object) -> Message:
    """The message with this code, its blanks filled by `values`."""
    wording = WORDINGS[code]
    values |= {name: phrases[values[name]] for name, phrases in wording.phrases.items()}
    sentence = wording.sentence.format(**values)
    text = f"{sentence} {wording.advice}" if wording.advice and advise else sentence
    return Message(wording.kind, text, code, wording.plain.format(**values) or sentence)


@dataclass(frozen=True)
class Wording:
    """How a message is put. `sentence` and `plain` have blanks, as for `str.format`."""

    kind: MessageKind
    sentence: str
    advice: str = ""  # Which flag to try.
    plain: str = ""  # For a reader who is no modeller, if the sentence will not do.
    # For a blank that takes one of a few phrases: the phrase for each value.
    phrases: Mapping[str, Mapping[object, str]] = field(default_factory=dict)


NO_HELP = "No toll can help: traffic already takes the best routes"
_TARGET_MISSED = "The search did not reach the target that it was set."
_CAPTIVE = (
    "{share:.0%} of the revenue comes from drivers who have no other route to avoid it. Demand is "
    "fixed, so they pay any price and none stays away"
)
_OVER_CAPACITY = (
    "The scheme takes {sections} over capacity{relief}. Of those that go over, the fullest is "
)
_ONE_ZONE = (
    "{share:.0%} of the revenue comes from the trips of zone {zone}, on the only road {way} it: "
)
_BENEFIT_LOST = "For {count:,} of {points:,} toll points the benefit lost if dropped"

WORDINGS = {
    "not_converged": Wording(
        "warning",
        "The assignment {case}did not reach its gap: it is at {gap:.1e}.",
        plain="The traffic model did not fully settle, so the figures are rough.",
        phrases={
            "case": {
                "alone": "",
                "tolled": "under the scheme ",
                "untolled": "without tolls ",
                "optimal": "at the system optimum ",
            }
        },
    ),
    "no_toll_can_help": Wording(
        "warning",
        "No toll can help: the untolled equilibrium is already the system optimum.",
        plain=f"{NO_HELP}.",
    ),
    "worse_than_no_tolls": Wording(
        "warning",
        "This scheme is worse than no tolls.{forced}",
        phrases={"forced": {True: " It has required points.", False: ""}},
    ),
    "cordon_with_fixed_demand": Wording(
        "warning",
        "Demand is fixed, so a cordon can only divert through traffic: no trip that starts or "
        "ends inside is deterred.",
        "--elasticity lets trips respond to the price.",
    ),
    "captive_revenue": Wording(
        "warning", f"{_CAPTIVE}:", "--elasticity lets them.", plain=f"{_CAPTIVE}."
    ),
    "more_traffic_on_minor_roads": Wording(
        "warning",
        "Traffic on minor roads ({roads}) rises {rise}.",
        "--external-cost can weigh against that.",
    ),
    "road_gains_much_traffic": Wording(
        "warning",
        "Traffic on {road} rises {rise}{when}.{also}",
        plain="Traffic on {place} rises {rise}{when}.{also}",
    ),
    "roads_over_capacity": Wording(
        "warning",
        _OVER_CAPACITY + "{road}, at {load:.0%}{when}.",
        plain=_OVER_CAPACITY + "{place}, at {load:.0%}{when}.",
    ),
    "revenue_from_one_zone": Wording(
        "warning",
        _ONE_ZONE + "{roads}.",
        plain=_ONE_ZONE + "{places}.",
    ),
    "loss_without_one_site": Wording(
        "warning",
        "Without toll point {point}, and at the same prices elsewhere, the scheme would make a "
        "net loss of {loss} {annual}.",
        plain="Without the toll on {place}, the rest would make a net loss at these prices.",
        phrases={"annual": {True: "a year", False: "for the modelled demand"}},
    ),
    "cordon_without_price": Wording(
        "warning", "Cordon {cordon!r} has a price of 0, so it changes nothing."
    ),
    "connectors_tolled": Wording(
        "warning",
        "The scheme tolls centroid connectors, which are not roads: link {links}.",
        plain="Some tolls stand on the model’s links to a zone, which are not real roads.",
    ),
    "access_streets_tolled": Wording(
        "warning",
        "The scheme tolls a zone's access streets: link {links}. The model lets that zone's trips "
        "avoid the toll by another connector, which real drivers cannot do, so the benefit is "
        "doubtful.",
        plain="Some tolls stand on small streets that serve one zone. The model lets drivers avoid "
        "those more easily than they really can, so the benefit is doubtful.",
    ),
    "start_tolls_dropped": Wording(
        "warning",
        "The search began without the starting scheme's tolls on connectors and access streets: "
        "link {links}.",
        "--no-exclude-connectors allows them.",
        plain="The search left out the starting scheme’s tolls on streets that serve one zone.",
    ),
    "required_point_without_price": Wording(
        "warning",
        "Required point {points} is in the scheme at a price of 0.",
        "--min-toll forces a charge.",
        plain="A toll point that was required is in the scheme at a price of 0.",
    ),
    "fewer_points_than_allowed": Wording(
        "warning",
        "The scheme uses fewer toll points than allowed, {used} of {allowed}: {cause}.",
        phrases={
            "cause": {
                "candidates": "there are no more candidates",
                "no_gain": "no better scheme was found with more",
                "cut_short": "the search was cut short",
            }
        },
    ),
    "better_site_found": Wording(
        "warning",
        "The search missed a better scheme: moving toll point {point} to {other} gains another "
        "{gain:.1f}% of the possible saving.",
        "Make that move in tolls.csv and give it as --start, or raise --effort.",
        plain="The search missed a better scheme: see “Method and evidence”.",
    ),
    "revenue_not_reached": Wording(
        "warning",
        "No scheme was found that raises the revenue of {floor:,.2f}. This one raises the most "
        "that was found, {revenue:,.2f}.",
    ),
    "revenue_search_cut_short": Wording(
        "warning",
        "The search {ending} before it found a scheme that raises the revenue of {floor:,.2f}, "
        "though there may be one. This one raises the most so far, {revenue:,.2f}.",
        "Search for longer: with --out, --resume goes on from here.",
        phrases={"ending": {"time_limit": "ran out of time", "interrupted": "was interrupted"}},
    ),
    "target_not_reached": Wording(
        "warning",
        "The target R.E.D. of {target:.2%} was not reached: the best is {excess:.2%}.",
        plain=_TARGET_MISSED,
    ),
    "optimum_not_reached": Wording(
        "warning",
        "The system optimum was not reached: the R.E.D. is {excess:.3%}.",
        plain=_TARGET_MISSED,
    ),
    "no_candidates": Wording("warning", "The options leave no link that may be tolled."),
    "unlisted_links_priced": Wording(
        "warning",
        "Link {links} is priced too: it is required, or in a listed link's point.",
        plain="Some roads that were not listed are priced too: see “Method and evidence”.",
    ),
    "tolled_one_way": Wording(
        "warning",
        "Link {links} is tolled in one direction only: the other may not be tolled.",
        plain="Some roads are tolled in one direction only, since the other may not be tolled.",
    ),
    "given_cordon_breaks_rules": Wording(
        "warning",
        "The given cordon {breach}, which a designed one may not. It was only a start, so the "
        "designed one may save less.",
    ),
    "single_zone_cordon": Wording(
        "warning",
        "The best cordon found encloses a single zone, {zone}.",
        "For a cordon round a centre of your choice, give --around.",
    ),
    "method_left_out": Wording(
        "warning",
        "{method} was left out: {why}",
        plain="{method} was left out: see “Method and evidence”.",
    ),
    "method_not_started": Wording("warning", "{method} was left out: the run was interrupted."),
    "files_not_replaced": Wording(
        "warning",
        "Could not replace {files}, which another program may have had open. The best scheme is "
        "in tolls.csv.",
    ),
    "poor_fit_to_counts": Wording(
        "warning",
        "The model fits the counts poorly: {share:.0%} of {counts:,} are within the guidelines, "
        f"where {GUIDANCE} asks for more than {SHARE_TO_BE_CLOSE:.0%}.",
        "If they cover more than an hour, give them an hours column. tollplan calibrate can fit "
        "the trips to them.",
        plain="The model fits the traffic counts poorly: it is close to {share:.0%} of {counts:,}, "
        f"where the guideline is more than {SHARE_TO_BE_CLOSE:.0%}.",
    ),
    "screenlines_missed": Wording(
        "warning",
        f"The model is further than the {SCREENLINE_PERCENT:g}% of {GUIDANCE} from the count on "
        "screenline {names}.",
        plain=f"The model is over {SCREENLINE_PERCENT:g}% from the traffic that was counted across "
        "{names}.",
    ),
    "toll_site_count_missed": Wording(
        "warning",
        "The model misses the count at a toll site by more than the guidelines allow, so that "
        "site's price and revenue are doubtful: {sites}.",
        plain="The model is far from the traffic count at {places}, so the price and the revenue "
        "there are doubtful.",
    ),
    "calibration_no_better": Wording(
        "warning",
        "On counts that it did not use, the calibrated model's error is {after:.1f}%, against "
        "{before:.1f}% before. Keep the old trips, and check the network and the counts.",
    ),
    "only_the_noise_helps": Wording(
        "warning",
        "All of the gain comes from the route noise. With that noise, the old trips have an error "
        "of {before:.1f}%, and the calibrated ones {after:.1f}%. So keep the old trips.",
    ),
    "calibration_untested": Wording(
        "warning",
        "These trips were not tested on counts that they were not fitted to, so they may be worse "
        "than the old ones.",
    ),
    "calibrated_noise": Wording(
        "warning", "These trips are for a route noise of {noise:g}, so give that to every study."
    ),
    "counts_contradict": Wording(
        "warning",
        "Some counts contradict each other, so no trips can match them all: link {links}.",
        plain="Some counts contradict each other: see “Counts to check”.",
    ),
    "counts_unreached": Wording(
        "warning",
        "No trips pass some counts, so calibration cannot match them: link {links}.",
        plain="No trips pass some of the counts: see “Counts to check”.",
    ),
    "own_demand_keys": Wording(
        "warning",
        "A class or a period names a demand of its own, which --demand does not replace. To use "
        "the calibrated trips, take out those keys. The columns of demand.csv are {columns}.",
    ),
    "scheme_failed": Wording("warning", "Scheme {scheme!r} could not be appraised: {error}"),
    "scheme_unfinished": Wording(
        "warning",
        "Scheme {scheme!r} was not finished in every year and test, as the run was interrupted.",
        "With --out, --resume goes on from here.",
    ),
    "case_not_converged": Wording(
        "warning",
        "An assignment for scheme {scheme!r} did not reach its gap: years.csv says which.",
        plain="The traffic model did not fully settle for “{scheme}”, so its figures are rough.",
    ),
    "test_changes_nothing": Wording(
        "warning",
        "Test {test!r} changes no present value.",
        "A class's own spread is not replaced by a test's: give it classes.",
    ),
    "search_out_of_time": Wording(
        "warning",
        "The search for scheme {scheme!r} ran out of time, so there may be a better one.",
        "Give it a longer --time-limit.",
    ),
    "prices_held": Wording(
        "note",
        "Each scheme's sites and prices are those of the opening year, held in real terms. Yearly "
        "figures are linear between the modelled years, and level after the last.",
    ),
    "skims_not_loaded": Wording(
        "warning",
        "The skims were not loaded. {why}",
        plain="The saved skims could not be read. No figure here depends on them.",
    ),
    "benefit_lost_skipped": Wording(
        "note", f"{_BENEFIT_LOST} was not computed.", "--point-benefits all solves for each."
    ),
    "alternatives_skipped": Wording(
        "note",
        "For {count:,} of {points:,} toll points no alternative site was sought.",
        "--point-benefits all seeks one for each.",
    ),
    "elastic_demand": Wording(
        "note",
        "Trips respond to their cost along the {curve} curve, with {elasticity}. Social cost is "
        "travel time plus the worth of the trips forgone, and the benefit is its fall. In the "
        "totals and the gains by class and zone, time_saved counts the whole journey of each trip "
        "that is not made. The appraisal's item counts only the trips still made, so it can be a "
        "loss where the others are a gain.",
    ),
    "split_not_unique": Wording(
        "note",
        "The net change in cost by zone is unique. Its split into time saved and tolls paid is "
        "not, because equally cheap routes can be shared out among travellers in many ways.",
    ),
    "class_flows_not_unique": Wording(
        "note",
        "The net change in cost by zone and by class is unique. Its split into time saved and "
        "tolls paid is not, because equally cheap routes can be shared out among travellers in "
        "many ways. Classes with the same costs share each route in proportion to their "
        "trips.{costs_differ}",
        phrases={
            "costs_differ": {
                True: " Classes whose costs differ can still swap routes that are equally cheap "
                "to both, so their flows need not be unique.",
                False: "",
            }
        },
    ),
    "car_equivalents": Wording(
        "note",
        "The {elastic} counts car equivalents, as the planner does. By class and by zone it "
        "counts vehicles, so those add up to another figure.",
        phrases={"elastic": {True: "benefit", False: "total time saved"}},
    ),
    "values_of_time_differ": Wording(
        "note",
        "Sites and prices minimise social cost, in car equivalents of time. The net benefit "
        "values each traveller's time at their own rate, so it can rank schemes differently.",
        "--objective net-benefit seeks it.",
    ),
    "value_of_time_spread": Wording(
        "note",
        "Values of time are lognormal round their mean. Social cost and R.E.D. count everyone's "
        "minute alike, and the net benefit values it at the traveller's own rate. Skims are for "
        "the mean value of time.",
    ),
    "route_noise": Wording(
        "note",
        "Drivers see each road's time with a difference of their own, at a route noise of "
        "{noise:g}. Those preferences count in social cost and the net benefit, but not in travel "
        "times or skims.",
    ),
    "one_value_of_time": Wording(
        "note",
        "All travellers{several} are taken to value their time alike. Real ones differ, so a toll "
        "diverts them gradually, and prices that are tuned to one value save less time than shown.",
        "--value-of-time-spread allows for that.",
        phrases={"several": {True: " of a class", False: ""}},
    ),
    "net_benefit_sought": Wording(
        "note",
        "The objective is the net benefit, after collection and gantries. benefit_lost and the "
        "price curve's benefit are in its unit, and R.E.D. may exceed 100%.",
    ),
    "toll_costs_more_than_it_earns": Wording(
        "warning",
        "{kind} {points} costs more to build and collect than it earns.",
        "--objective net-benefit counts those costs when it chooses sites and prices.",
        plain="{kind} {places} costs more to build and collect than it earns.",
        phrases={"kind": {False: "Toll point", True: "Cordon"}},
    ),
    "distance_cost_included": Wording(
        "note", "Travel time and time saved include the cost of distance."
    ),
    "periods_independent": Wording(
        "note", "Totals are weighted sums of the periods. No trip moves from one period to another."
    ),
    "trips_shift": Wording(
        "note",
        "Trips shift among periods, and to and from any transit, at a sensitivity of "
        "{sensitivity:g} per minute. Transit's cost does not change, and destinations stay the "
        "same. A group's gain or loss is shared among its periods by their untolled trips.",
    ),
    "routes_in_proportion": Wording(
        "note",
        "Equilibrium fixes the flow on each link, but not whose trips they are. All of an origin's "
        "trips that pass a junction are taken to reach it by its routes in the same proportions.",
    ),
    "area_charge": Wording(
        "note",
        "An area charge is paid once by each trip that starts, ends or passes inside. Its price is "
        "for a trip, not a day, and is in scheme.json and cordons.csv, not in tolls.csv.",
    ),
    "distance_charge_unit": Wording("note", "A charge by distance is per {unit}."),
    "gap_tightened": Wording(
        "note", "The gap was tightened from {asked:g} to {gap:g}, as R.E.D. needs."
    ),
    "given_cordon_compared": Wording(
        "note",
        "At its best price, the given cordon saves {given:.1%} of what could be saved, and the "
        "designed one {designed:.1%}.",
    ),
}
