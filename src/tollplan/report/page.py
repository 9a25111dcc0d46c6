"""Fills the templates. The page is one file that can load nothing but a base map."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tollplan._json import JsonObject
from tollplan.options.kinds import TileAddress
from tollplan.report import colours, numerals
from tollplan.report.maps.data import assignment_map_data, map_data
from tollplan.report.maps.geometry import links_once, locate
from tollplan.report.places import Places
from tollplan.report.scheme_view import SchemeView, results_of
from tollplan.report.sections import calibration, options, side_by_side
from tollplan.report.unit_names import UnitNames
from tollplan.results.appraisal import Appraisal, scored_names
from tollplan.results.calibration import Calibration
from tollplan.results.labels import seeks_net_benefit
from tollplan.results.outcome import Assignment, Outcome, Reported, Setting, trips_respond
from tollplan.results.series import Series

# In the order in which they build on each other.
_MAP_SCRIPTS = (
    "view", "lines", "layers", "roads", "markers", "areas", "places", "street_names", "tiles",
    "ruler", "legend", "details", "card", "gestures", "map", "controls",
)  # fmt: skip
# The modules that the templates call by name.
_SECTIONS = (
    "cautions", "cordon_effects", "curve", "evidence", "road_effects", "shifts", "side_by_side",
    "sites", "value_for_money", "verdict", "who_gains",
    "homes", "options", "counts", "calibration",
)  # fmt: skip


def render(result: Outcome) -> str:
    """The HTML report of one or several schemes, or of an assignment's fit to its counts."""
    if isinstance(result, Calibration):
        return _assignment_page(calibration.as_held_out(result))
    if isinstance(result, Assignment):
        return _assignment_page(result)
    assert isinstance(result, Reported)
    context = _context(result)
    schemes, geometry = context["schemes"], context["geometry"]
    data = geometry and map_data(result, schemes, geometry, context["shown"])
    return _report_page("page.html", result, data, context)


def _assignment_page(result: Assignment | Calibration) -> str:
    geometry = locate(result)
    context = {
        "outcome": result,
        "places": Places(links_once(result), geometry),
        "geometry": geometry,
        "units": UnitNames.of(result.setting),
        "stands_alone": isinstance(result, Assignment),
    }
    data = None if geometry is None else assignment_map_data(result, geometry)
    return _report_page(f"{result.kind}.html", result, data, context)


def _report_page(
    name: str, outcome: Outcome, data: JsonObject | None, context: Mapping[str, Any]
) -> str:
    script = map_script() + joined("tollplan.report", "scripts/{}.js", ("tables", "paper", "main"))
    style = map_style() + joined("tollplan.report", "styles/{}.css", ("charts", "print"))
    frame = page_frame(outcome.setting, script, style)
    return templates().get_template(name).render({**context, **frame, "map_data": data})


def map_script() -> str:
    """The code of the map, for any page that has one."""
    return joined("tollplan.report", "scripts/map/{}.js", _MAP_SCRIPTS)


def map_style() -> str:
    """The styles of such a page."""
    return joined("tollplan.report", "styles/{}.css", ("page", "map", "tables"))


def page_frame(
    setting: Setting, script: str, style: str, connect: str = "'none'"
) -> dict[str, Any]:
    """What `head.html` and `foot.html` need.

    Only this very script and style may run, whatever a name in the network holds. Pictures may come
    only from the site of a base map, and data only from the sources in `connect`.
    """
    tiles = TileAddress.PATTERN.fullmatch(str(setting.options.get("base_map")))
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        f"img-src data:{f' {tiles[1]}' if tiles else ''}; connect-src {connect}; "
        "base-uri 'none'; form-action 'none'"
    )
    return {"setting": setting, "script": script, "style": style, "policy": policy}


def summary_html(result: Reported) -> str:
    """A few lines for a notebook, with no script and no style of their own."""
    return templates().get_template("summary.html").render(_context(result))


def _context(outcome: Reported) -> dict[str, Any]:
    """What every template may use. `shown` is the position of the scheme to show first."""
    results = results_of(outcome)
    geometry = locate(results[0])
    schemes = [SchemeView(result, geometry) for result in results]
    study = outcome if isinstance(outcome, Appraisal) else None
    shown = options.leading(study) if study else 0
    return {
        "study": study,
        "names": study and scored_names(study),
        "outcome": outcome,
        "results": results,
        "setting": outcome.setting,
        "schemes": schemes,
        "units": schemes[0].units,
        "geometry": geometry,
        "places": schemes[0].places,
        "stands_alone": False,
        "shown": side_by_side.leading(outcome) if isinstance(outcome, Series) else shown,
        "words": side_by_side.words(outcome) if isinstance(outcome, Series) else None,
    }


@cache
def templates() -> Environment:
    """The report's templates, with the modules that they call."""
    environment = Environment(
        loader=PackageLoader("tollplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in _SECTIONS:
        environment.globals[name] = import_module(f"tollplan.report.sections.{name}")
    environment.globals.update(colours=colours, numerals=numerals, trips_respond=trips_respond)
    environment.globals.update(seeks_net_benefit=seeks_net_benefit)
    environment.globals["parts"] = environment.get_template("parts.html").module
    environment.filters.update(numbered=enumerate)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def joined(package: str, pattern: str, names: Sequence[str]) -> str:
    """Some of a package's files as one text. Each name takes the place of `{}` in the pattern."""
    sources = [files(package) / pattern.format(name) for name in names]
    return "".join(source.read_text(encoding="utf-8") for source in sources)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
