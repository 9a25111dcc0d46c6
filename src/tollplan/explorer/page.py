"""The explorer's page. It holds the roads, and asks the server for all that changes."""

from jinja2 import ChoiceLoader, PackageLoader

from tollplan.explorer.model import Model
from tollplan.network.cordons import CHARGES
from tollplan.report.maps.road_data import road_data
from tollplan.report.page import joined, map_script, map_style, page_frame, templates
from tollplan.report.sections.cordon_effects import charge_text

_PACKAGE = "tollplan.explorer"
_SCRIPTS = ("connection", "tools", "panel", "main")


def render_page(model: Model) -> str:
    """The whole page, as one file."""
    network, units = model.network, model.units
    periods = [period.name for period in network.periods]
    data = road_data(model.links, model.zones, model.geometry, model.setting, units, periods)
    script = map_script() + joined(_PACKAGE, "scripts/{}.js", _SCRIPTS)
    style = map_style() + joined(_PACKAGE, "templates/{}.css", ["explorer"])
    groupings = ["Origin"]
    if network.zone_data is not None:
        groupings += ["Home district"] if network.zone_data.district is not None else []
        groupings += ["Income"] if network.zone_data.income is not None else []
    loader = ChoiceLoader([PackageLoader(_PACKAGE), PackageLoader("tollplan.report")])
    template = templates().overlay(loader=loader).get_template("explorer.html")
    return template.render(
        **page_frame(model.setting, script, style, connect="'self'"),
        map_data=data,
        model=model,
        geometry=model.geometry,
        groupings=groupings,
        charges={charge: charge_text(units, charge) for charge in CHARGES},
    )
