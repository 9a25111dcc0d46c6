"""The files of a saved result that are for people and other programs. `load` reads none of them."""

from collections.abc import Iterator

import pandas as pd

from tollplan.formats import cordons_geojson_text, csv_text, geojson_text
from tollplan.results.appraisal import Appraisal, file_names, scored_names
from tollplan.results.calibration import Calibration
from tollplan.results.outcome import Assignment, Outcome, Reported
from tollplan.results.result import Result
from tollplan.results.series import Scenarios, Series
from tollplan.results.storage.price_tables import (
    cordons_table,
    cordons_with_terms,
    toll_terms,
    tolls_table,
)
from tollplan.schemes.scheme_file import SCHEME_FILE, scheme_text
from tollplan.schemes.tables import with_terms

REPORT = "report.html"
_GAINS = {"values_of_time": "value_of_time", "journeys": "journey", "home_zones": "home_zone"}
_GAINS |= {"districts": "district", "incomes": "income"}
Files = Iterator[tuple[str, str]]


def exports(outcome: Outcome) -> Files:
    """Each file's name and content."""
    if isinstance(outcome, Assignment):
        yield "links.csv", csv_text(outcome.links)
        yield from _demand(outcome)
        yield from _maps(outcome)
    if isinstance(outcome, Calibration):
        yield from _calibration(outcome)
    if isinstance(outcome, Result):
        yield from _scheme(outcome)
    if isinstance(outcome, Series):
        yield from _series(outcome)
    if isinstance(outcome, Appraisal):
        yield from _appraisal(outcome)
    if outcome.count_comparison is not None:
        yield "count_comparison.csv", csv_text(outcome.count_comparison)
    if has_report(outcome):
        from tollplan.results import drawing

        yield REPORT, drawing.render(outcome)


def has_report(outcome: Outcome) -> bool:
    """An assignment has nothing to draw but its fit to any counts."""
    return isinstance(outcome, Reported) or outcome.counts is not None


def _calibration(calibration: Calibration) -> Files:
    demand = calibration.demand
    if calibration.setting.options["reading"].get("decimal") == ",":  # It will be read with that.
        figures = demand.select_dtypes(float).astype(str).replace(r"\.", ",", regex=True)
        demand = demand.assign(**figures.replace("nan", ""))
    yield "demand.csv", csv_text(demand)
    yield "links.csv", csv_text(calibration.links)
    yield "trip_ends.csv", csv_text(calibration.zones)


def _series(series: Series) -> Files:
    yield "summary.csv", csv_text(series.table)
    if isinstance(series, Scenarios):
        yield from _scheme(series.central)
        return
    yield from _scheme(series.best)
    for result in series:
        label = getattr(result, series.varies)
        yield f"tolls-{label}.csv", csv_text(tolls_table(result))
        if result.scheme is not None:
            yield f"scheme-{label}.json", scheme_text(result.scheme)


def _appraisal(study: Appraisal) -> Files:
    tables = {"schemes": study.table, "tests": study.tests, "years": study.years}
    yield from ((f"{name}.csv", csv_text(table)) for name, table in tables.items())
    if study.cash_flow is not None:
        yield "cash_flow.csv", csv_text(study.cash_flow)
    names = scored_names(study)
    places = file_names([scheme["name"] for scheme in study.schemes])
    for name in "districts", "incomes":
        if getattr(study.results[0], name) is not None:
            whole = pd.concat(
                {file_name: getattr(study[file_name], name) for file_name in names},
                names=["scheme"],
            )
            yield f"gains_by_{_GAINS[name]}.csv", csv_text(whole.reset_index(level=0))
    for name, result in zip(names, study.results, strict=True):
        yield f"tolls-{places[name]}.csv", csv_text(tolls_table(result))
        if result.cordons:
            yield f"cordons-{places[name]}.csv", csv_text(cordons_table(result))


def _scheme(result: Result) -> Files:
    if result.scheme is not None:
        yield SCHEME_FILE, scheme_text(result.scheme)
    yield "tolls.csv", csv_text(tolls_table(result))
    yield "links.csv", csv_text(result.links.drop(columns="point"))
    yield "toll_points.csv", csv_text(result.points)
    yield "gains_by_class.csv", csv_text(result.classes)
    yield "gains_by_zone.csv", csv_text(result.zones)
    for name in ("tariff", "appraisal", "by_link_type", "cordon_traffic", "price_curve", "payers"):
        if (table := getattr(result, name)) is not None:
            yield f"{name}.csv", csv_text(table)
    for name, by in _GAINS.items():
        if (table := getattr(result, name)) is not None:
            yield f"gains_by_{by}.csv", csv_text(table)
    yield from _cordons(result)
    yield from _demand(result)
    yield from _maps(result)


def _cordons(result: Result) -> Files:
    if not result.cordons:
        return
    yield "cordons.csv", csv_text(cordons_table(result))
    if result.cordon_outlines is not None:
        place = result.links, result.setting.nodes, result.setting.crs
        cordons = cordons_with_terms(result)
        if text := cordons_geojson_text(cordons, result.cordon_outlines, *place):
            yield "cordons.geojson", text


def _demand(outcome: Assignment | Result) -> Files:
    if outcome.tolled_demand is not None:
        yield "tolled_demand.csv", csv_text(outcome.tolled_demand)
    if outcome.select_link is not None:
        yield "select_link.csv", csv_text(outcome.select_link)


def _maps(outcome: Assignment | Result) -> Files:
    layers = {"links.geojson": outcome.links.drop(columns="point", errors="ignore")}
    if isinstance(outcome, Result):
        tolled = layers["links.geojson"].loc[outcome.tolls.index]
        layers["tolls.geojson"] = with_terms(
            tolled.assign(group=outcome.tolls["group"]), toll_terms(outcome)
        )
    setting = outcome.setting
    for name, shown in layers.items():
        if text := geojson_text(outcome.links, setting.nodes, setting.crs, setting.shapes, shown):
            yield name, text
