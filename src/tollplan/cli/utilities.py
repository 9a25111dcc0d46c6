"""The commands that solve nothing."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import tollplan
from tollplan import formats
from tollplan._json import Json, JsonObject
from tollplan.cli.flags import ALL_FLAGS, flags_of, respelt
from tollplan.cli.memory_needs import memory_needs, needs_text
from tollplan.cli.signatures import AsJson, Call, with_flags
from tollplan.cli.terminal import say, say_facts, say_json, say_table, tell
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.options.declaring import checked
from tollplan.results.scoring.impacts.gains import mean_elasticity
from tollplan.results.storage.exports import REPORT, has_report
from tollplan.results.storage.reloading import result_file
from tollplan.runs.folder import hold
from tollplan.study.options import MapOptions


@with_flags(flags_of())
def check(call: Call) -> None:
    inspection = formats.inspect(call.source, **call.reading)
    sizes = {} if inspection.network is None else _sizes(inspection.network)
    if inspection.network is not None:
        sizes["memory_bytes"] = memory_needs(inspection.network)
    if call.as_json:
        problems = [respelt(problem) for problem in inspection.problems]
        notices = [notice.as_notice() for notice in inspection.notices]
        say_json({"valid": not problems, **sizes, "notices": notices, "problems": problems})
    else:
        if inspection.network is not None:
            say(f"{inspection.network.name}: no problems found")
            sizes["memory"] = needs_text(sizes.pop("memory_bytes"))
            periods = sizes.pop("periods")
            sensitivity = sizes["shift_sensitivity"]
            if sensitivity:
                sizes["shift_sensitivity"] = f"{sensitivity:g} per minute"
            else:
                del sizes["shift_sensitivity"], sizes["transit_trips"]
            say_facts(
                (name.replace("_", " ").capitalize(), _text(size)) for name, size in sizes.items()
            )
            if periods:
                _say_periods(periods, with_shifts=bool(sensitivity))
            say()
        for notice in inspection.notices:
            say(f"{notice.kind}: {notice.text}")
    if inspection.problems:
        raise InputError(*inspection.problems)


def _option(name: str) -> object:
    option = ALL_FLAGS[name].option
    return typer.Option(metavar=option.metavar or "TEXT", help=option.help)


def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A folder that --out wrote.")],
    base_map: Annotated[str | None, _option("base_map")] = None,
    base_map_credit: Annotated[str | None, _option("base_map_credit")] = None,
    as_json: AsJson = False,
) -> None:
    from tollplan.report import render

    tiles = checked(MapOptions, {"base_map": base_map, "base_map_credit": base_map_credit})
    with hold(result_file(folder).parent) as held:
        outcome = tollplan.load(held.path)
        if not has_report(outcome):
            raise InputError(
                f"{folder}: this is a saved assignment, which has no report without counts"
            )
        setting = replace(outcome.setting, options={**outcome.setting.options, **tiles})
        outcome = replace(outcome, setting=setting)
        held.write({REPORT: render(outcome).encode(errors="replace")})
    _say_path(held.path / REPORT, as_json)


def fetch(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="A public network, or example:city. None lists them."),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Put the files here, not in the cache.")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="Download from this copy of the collection.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    if name is None:
        if as_json:
            say_json({"names": formats.network_names(), "terms": formats.TERMS})
        else:
            say("\n".join(formats.network_names()))
        return
    folder = formats.fetch(name, folder=out, mirror=mirror)
    if not name.startswith("example:"):
        tell("terms", formats.TERMS)
    _say_path(folder, as_json)


def _say_path(path: Path, as_json: bool) -> None:
    if as_json:
        say_json({"path": str(path)})
    else:
        say(str(path))


def _sizes(network: Network) -> JsonObject:
    links = network.links
    real = ~links.virtual
    return {
        "links": int(real.sum()),
        "connectors": int((links.connector & real).sum()),
        "nodes": len({*links.tail[real].tolist(), *links.head[real].tolist()}),
        "zones": len(network.zones),
        "pairs": len(network.demand),
        "trips": float(network.demand.trips.sum()),
        "elasticity": mean_elasticity(network),
        "demand_curve": network.demand_curve if network.is_elastic else "fixed",
        "shift_sensitivity": network.shift_sensitivity,
        "transit_trips": _transit_trips(network),
        "classes": [group.name for group in network.classes],
        "link_types": sorted(set(links.link_type[real]) - {""}),
        "time_unit": network.time_unit,
        "length_unit": network.length_unit,
        "tolls_in": "money" if network.in_money else "time",
        "periods": [
            {
                "name": period.name,
                "weight": period.weight,
                "trips": float(period.demand.trips.sum()),
                "load": formats.road_load(period_network),
                "group": period.group,
                "transit_trips": _transit_trips(period_network),
            }
            for period, period_network in zip(network.periods, network.each_period(), strict=False)
        ],
    }


def _transit_trips(network: Network) -> float:
    return 0.0 if network.transit is None else float(network.transit.trips.sum())


def _say_periods(periods: list[JsonObject], *, with_shifts: bool) -> None:
    headers = ["Period", "Weight", "Trips", "Flow / capacity"]
    headers += ["Transit trips", "Group"] if with_shifts else []
    say_table(headers, (_row(period)[: len(headers)] for period in periods))


def _row(period: JsonObject) -> list[str]:
    load = "unknown" if period["load"] is None else f"about {period['load']:.2f}"
    shifts = [_text(period["transit_trips"]), period["group"] or "(default)"]
    return [period["name"], f"{period['weight']:g}", _text(period["trips"]), load, *shifts]


def _text(value: Json) -> str:
    if isinstance(value, int | float):
        return f"{value:,.2f}".removesuffix(".00")
    return (", ".join(value) if isinstance(value, list) else value) or "not stated"
