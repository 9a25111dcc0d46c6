"""One scheme in words and short tables."""

from collections.abc import Iterator

import pandas as pd

from tollplan._json import JsonObject
from tollplan.cli.summaries.figures import amount, percent, saving_unit, time_unit, toll_unit
from tollplan.cli.terminal import say, say_facts, say_table
from tollplan.report.numerals import counted
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.verdict import headline
from tollplan.results.labels import (
    discounts,
    has_distance_cost,
    item_labels,
    saving_label,
    seeks_net_benefit,
    worth_of_sorting,
)
from tollplan.results.outcome import Assignment, has_other_costs, trips_respond
from tollplan.results.result import Result

MOST_ROWS = 30


def say_scheme(result: Result) -> None:
    """Print the verdict and the totals, then the prices, and then who gains."""
    say(f"{result.setting.name}: {headline(SchemeView(result, None))}")
    say_facts(_facts(result))
    if result.periods:
        say_periods(result)
        _tariff(result)
    else:
        _cordons(result)
        _points(result)
    _appraisal(result)
    if len(result.classes) > 1:
        _classes(result)


def leads_with_net_benefit(result: Result) -> bool:
    """Unless it is sought, or has money or a year's costs, the net benefit adds little."""
    is_valued = result.setting.in_money or result.annual_net_benefit is not None
    return (is_valued or seeks_net_benefit(result)) and result.net_benefit is not None


def _classes(result: Result) -> None:
    classes = result.classes
    headers = {"trips": "Trips", "time_saved": saving_label(result)}
    if trips_respond(result):
        headers = {"untolled_trips": "Trips before", "trips": trips_label(result)}
    headers |= {"tolls_paid": "Tolls paid", "net_cost_change": "Net change in cost"}
    rows = classes[["class", *headers]].itertuples(index=False)
    texts = ([name, *map(amount, figures)] for name, *figures in rows)
    say_table(["Class", *headers.values()], texts)
    loss = (classes["net_cost_change"] / classes["untolled_trips"]).fillna(0.0).round(2)
    if loss.max() > 0:
        names = " and ".join(classes["class"][loss == loss.max()])
        say(f"A trip by {names} loses most: {amount(loss.max())} {toll_unit(result.setting)}.")


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    setting = result.setting
    if leads_with_net_benefit(result) or result.values_of_time is not None:
        yield from _worth(result)
    yield "Relative excess delay", percent(result.relative_excess_delay)
    yield from _totals(result)
    yield "Revenue", f"{amount(result.revenue)} {toll_unit(setting)}"
    if result.existing_revenue or result.untolled_existing_revenue:
        now = amount(result.existing_revenue)
        before = amount(result.untolled_existing_revenue)
        yield "Existing tolls collect", f"{now} ({before} without the scheme)"
    if text := discounts(result):
        yield "Discounts and surcharges", text
    if result.share_gaining is not None:
        shares = f"{result.share_gaining:.1%} gain and {result.share_losing:.1%} lose"
        yield (
            "Gainers and losers",
            f"{shares} over 2% of a trip's cost, with no revenue handed back",
        )
    if result.cordons and result.road_crossings is not None:
        crossings = f"{result.road_crossings} on roads, {result.connector_crossings} on connectors"
        yield "Gantries", f"{result.gantries} (crossings: {crossings})"
    if "gain_over_given_cordon" in result.details:
        given = result.details["given_cordon_excess_delay"]
        yield "With the given cordon", f"R.E.D. {percent(given)}"
    if "proven" in result.details:
        yield "Fewest points", "proven" if result.details["proven"] else "not proven"
    if seeks_net_benefit(result) and result.method != "given":
        yield "Objective", "the greatest net benefit, not the least R.E.D."
    yield "Method", f"{result.method}, {result.seconds:.1f} s, stop reason: {result.stop_reason}"
    yield "Relative gap", f"{result.relative_gap:.1e}"


def _worth(result: Result) -> Iterator[tuple[str, str]]:
    unit = toll_unit(result.setting)
    if result.annual_net_benefit is None:
        yield "Net benefit", f"{amount(result.net_benefit)} {unit}, before the cost of gantries"
        yield from _at_mean_value(result, unit)
        return
    yield "Net benefit", f"{amount(result.annual_net_benefit)} {unit} a year"
    yield from _at_mean_value(result, f"{unit} a year")
    if result.net_present_value is not None:
        life = counted(result.setting.options["life"], "year")
        yield "Net present value", f"{amount(result.net_present_value)} {unit} over {life}"
    if result.present_cost:
        yield "Cost to build and run", f"{amount(result.present_cost)} {unit}, at present value"
    elif result.annual_cost:
        yield "Cost to run", f"{amount(result.annual_cost)} {unit} a year"
    if result.benefit_cost_ratio is not None:
        ratio = f"{result.benefit_cost_ratio:z.2f}"
        yield "Benefit-cost ratio", f"{ratio}, with revenue on neither side"


def _at_mean_value(result: Result, unit: str) -> Iterator[tuple[str, str]]:
    """With a spread, the net benefit above it again, for the same span and after the same costs."""
    if result.values_of_time is None or (net := result.net_benefit_at_mean_value) is None:
        return
    if result.annual_net_benefit is not None:
        net = result.annual_net_benefit - worth_of_sorting(result)
    yield "  at the mean value of time", f"{amount(net)} {unit}, in place of each traveller's own"


def _totals(result: Result) -> Iterator[tuple[str, str]]:
    """Social cost and its fall. Where it is only travel time, they go by that name."""
    is_time = not has_other_costs(result)
    total, fall = (
        ("Total travel time", saving_label(result)) if is_time else ("Social cost", "Benefit")
    )
    distance = ", with distance cost" if has_distance_cost(result) else ""
    yield total, f"{result.social_cost:,.2f} {time_unit(result.setting)}{distance * is_time}"
    if not is_time:
        # Route preferences are mostly gains, so with noise the time can exceed the whole cost.
        is_part = result.total_travel_time <= result.social_cost
        label = "  of which travel time" if is_part else "  travel time alone"
        yield label, f"{result.total_travel_time:,.2f}{distance}"
    yield from turn_time(result)
    yield "  without tolls", f"{result.untolled_social_cost:,.2f}"
    yield "  at the optimum", f"{result.optimal_social_cost:,.2f}"
    yield fall, f"{amount(result.benefit)} {saving_unit(result.setting)}"
    if trips_respond(result):
        change = f"{result.trips / result.untolled_trips - 1:+z.1%}"
        before = amount(result.untolled_trips)
        yield trips_label(result), f"{amount(result.trips)} ({change} on {before})"
    yield from transit_trips(result)
    if result.shift_sensitivity and result.elasticity:
        riders = result.transit_trips - result.untolled_transit_trips
        lost = result.untolled_trips - result.trips - riders
        yield "Trips no longer made" if lost >= 0 else "New trips", amount(abs(lost))


def trips_label(*results: Assignment | Result) -> str:
    """The name of `trips`, which leaves out those by transit."""
    return "Trips by road" if any(result.untolled_transit_trips for result in results) else "Trips"


def transit_trips(result: Assignment | Result) -> Iterator[tuple[str, str]]:
    if before := result.untolled_transit_trips:
        change = f"{result.transit_trips / before - 1:+z.1%} on {amount(before)}"
        yield "Trips by transit", f"{amount(result.transit_trips)} ({change}), in carloads"


def turn_time(result: Assignment | Result) -> Iterator[tuple[str, str]]:
    if result.turn_time:
        yield "  of which in turns", f"{result.turn_time:,.2f}"


def say_periods(result: Assignment | Result) -> None:
    """Print each period's own totals, if there are periods."""
    headers = {"trips": "Trips"}
    if isinstance(result, Result) and result.shift_sensitivity:
        headers = {"untolled_trips": "Trips before", **headers}
    if result.untolled_transit_trips:
        headers |= {"untolled_transit_trips": "Transit before", "transit_trips": "Transit"}
    headers["total_travel_time"] = "Travel time"
    if isinstance(result, Result):
        headers["revenue"] = "Revenue"
        if not result.shift_sensitivity:  # With shifts it is only a share of its group's.
            headers["net_benefit"] = "Net benefit"
    rows = [
        [period["name"], f"{period['weight']:g}", *(amount(period[name]) for name in headers)]
        for period in result.periods
    ]
    if rows:
        say_table(["Period", "Weight", *headers.values()], rows)


def _tariff(result: Result) -> None:
    tariff = result.tariff
    periods = len(result.periods)
    assert tariff is not None
    first = result.links[result.links["period"] == result.periods[0]["name"]]
    places = [
        _cordon_charge(result, cordon)
        for cordon in result.cordons[: len(result.cordons) // periods]
    ]
    shown = min(result.toll_points, MOST_ROWS)
    places += [_where(first[first["point"] == number]) for number in range(shown)]
    rows = [
        [site, place, *(f"{price:.5g}" for price in prices)]
        for place, (site, *prices) in zip(places, tariff.itertuples(index=False), strict=False)
    ]
    if rows:
        say_table(["Site", "Where", *tariff.columns[1:]], rows)
    if shown < result.toll_points:
        say(f"--out and --json give all {result.toll_points} toll points.")


def _cordons(result: Result) -> None:
    if result.cordon_traffic is None:
        return
    across = result.cordon_traffic[result.cordon_traffic["area"] == "across"]
    rows = [
        [
            cordon["name"],
            _cordon_charge(result, cordon),
            f"{cordon['price']:.5g}",
            *map(amount, (*flows, cordon["revenue"])),
        ]
        for cordon, flows in zip(
            result.cordons, across[["untolled_flow", "flow"]].to_numpy(), strict=True
        )
    ]
    say_table(
        ["Cordon", "Where", "Price", "Flow in and out before", "Flow in and out", "Revenue"], rows
    )


def _cordon_charge(result: Result, cordon: JsonObject) -> str:
    per_length = f"per {result.setting.length_unit or 'unit of length'} among"
    how = {"entry": "into", "crossing": "into and out of", "distance": per_length}
    how["area"] = "once a trip in"
    return f"{how[cordon['charge']]} {counted(len(cordon['nodes']), 'node')}"


def _points(result: Result) -> None:
    shown = result.points.sort_values("revenue", ascending=False, kind="stable").head(MOST_ROWS)
    has_shares = bool(shown["site_share"].notna().any())
    rows = []
    for number, point in shown.to_dict("index").items():
        where = _where(result.links[result.links["point"] == number])
        flows = [amount(point[name]) for name in ("untolled_flow", "flow", "revenue")]
        lost = amount(point["benefit_lost"])
        share = [f"{point['site_share']:.0%}"] if has_shares else []
        rows.append([point["point"], where, f"{point['toll']:.5g}", *flows, lost, *share])
    headers = ["Point", "Where", "Toll", "Flow before", "Flow", "Revenue", "Loss if dropped"]
    if rows:
        say_table(headers + (["In near-best"] if has_shares else []), rows)
    if rows and seeks_net_benefit(result):
        unit = toll_unit(result.setting)
        say(f"Loss if dropped: of net benefit, in {unit}, as modelled and before gantries.")
    if len(shown) < result.toll_points:
        say(f"These {len(shown)} earn most. --out and --json give all {result.toll_points}.")
    for letter, points in result.points.query("screenline != ''").groupby("screenline")["point"]:
        say(f"Screenline {letter}: points {', '.join(points.unique())} only work together.")
    if has_shares:
        schemes = result.details["near_best_schemes"]
        say(f"In near-best: the share of the {schemes} near-best schemes found that use the site.")


def _appraisal(result: Result) -> None:
    table = result.appraisal
    is_annual = result.annual_net_benefit is not None
    if table is None or not leads_with_net_benefit(result):
        return
    labels = item_labels(result)
    rows = [
        [labels[item], amount(now), *([amount(annual)] if is_annual else [])]
        for item, now, annual in table[["item", "amount", "annual"]].itertuples(index=False)
        if now or (is_annual and annual) or item == "net_benefit"
    ]
    headers = [f"Appraisal, in {toll_unit(result.setting)}", "As modelled"]
    say_table(headers + (["A year"] if is_annual else []), rows)
    span = (
        "the sum of the periods, each times its weight"
        if result.periods
        else "the time that the given trips cover"
    )
    say(f"As modelled: for {span}.")


def _where(links: pd.DataFrame) -> str:
    (tail, head), *others = zip(links["from_node"], links["to_node"], strict=True)
    if others == [(head, tail)]:
        return f"{tail} <-> {head}"
    return f"{len(links)} links" if others else f"{tail} -> {head}"
