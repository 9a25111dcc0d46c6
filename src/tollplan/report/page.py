"""Fills the templates. The page is one file that can load nothing and send nothing."""

import base64
import hashlib
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tollplan.report import colours, numerals
from tollplan.report.maps.count_map import count_map
from tollplan.report.maps.data import is_closed, map_data
from tollplan.report.maps.geometry import links_once, locate
from tollplan.report.places import Places
from tollplan.report.scheme_view import SchemeView, results_of
from tollplan.report.sections import options, side_by_side
from tollplan.results.appraisal import Appraisal, scored_names
from tollplan.results.labels import seeks_net_benefit
from tollplan.results.outcome import Assignment, Outcome, Reported, trips_respond
from tollplan.results.series import Series

# In the order in which they build on each other.
_SCRIPTS = (
    "view", "lines", "layers", "roads", "markers", "areas", "ruler", "details", "card", "gestures",
    "map", "tables", "main",
)  # fmt: skip
_STYLES = ("page", "map", "tables", "charts", "print")
# The modules that the templates call by name.
_SECTIONS = (
    "cautions", "cordon_effects", "curve", "evidence", "road_effects", "shifts", "side_by_side",
    "sites", "value_for_money", "verdict", "who_gains",
    "homes", "options", "counts",
)  # fmt: skip


def render(result: Outcome) -> str:
    """The HTML report of one or several schemes, or of an assignment's fit to its counts."""
    if isinstance(result, Assignment):
        return _assignment_page(result)
    assert isinstance(result, Reported)
    context = _context(result)
    schemes, geometry = context["schemes"], context["geometry"]
    script, style = _joined("scripts", _SCRIPTS, "js"), _joined("styles", _STYLES, "css")
    page = _templates().get_template("page.html")
    return page.render(
        **context,
        map_data=geometry and map_data(schemes, geometry, context["shown"]),
        has_closed=is_closed(schemes[0].result.links).any(),
        script=script,
        style=style,
        policy=_policy(script, style),
    )


def _assignment_page(result: Assignment) -> str:
    style = _joined("styles", _STYLES, "css")
    places = Places(links_once(result), locate(result))
    page = _templates().get_template("assignment.html")
    return page.render(
        outcome=result,
        setting=result.setting,
        places=places,
        stands_alone=True,
        style=style,
        policy=_policy("", style),
    )


def summary_html(result: Reported) -> str:
    """A few lines for a notebook, with no script and no style of their own."""
    return _templates().get_template("summary.html").render(_context(result))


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
def _templates() -> Environment:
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
    environment.globals.update(seeks_net_benefit=seeks_net_benefit, count_map=count_map)
    environment.globals["parts"] = environment.get_template("parts.html").module
    environment.filters.update(numbered=enumerate)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _joined(folder: str, names: tuple[str, ...], suffix: str) -> str:
    source = files("tollplan.report") / folder
    return "\n".join((source / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names)


def _policy(script: str, style: str) -> str:
    """Only this very script and style may run, whatever a name in the network holds."""

    def digest(text: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    return (
        f"default-src 'none'; script-src {digest(script)}; style-src {digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
