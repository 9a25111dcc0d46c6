"""The map's layer "Who gains": by the zone where trips start, by home district and by income."""

from collections.abc import Sequence

import numpy as np

from tollplan._json import JsonObject
from tollplan.report import colours
from tollplan.report.maps.packing import packed
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.homes import zone_groups


def gain_data(schemes: Sequence[SchemeView]) -> list[JsonObject]:
    """For each grouping, a scale that fits it in all the schemes, and each scheme's gains."""
    noise = max(scheme.noise / scheme.result.untolled_trips for scheme in schemes) or 1e-12
    groupings = [zone_groups(scheme) for scheme in schemes]
    listed = []
    for name in groupings[0]:
        of_schemes = [groups[name] for groups in groupings]
        scale = colours.gain_scale(np.concatenate([groups.gains for groups in of_schemes]), noise)
        title = f"Loss (−) or gain (+) per trip by {name.lower()}, {schemes[0].units.toll}"
        gains = [
            {
                "gain": packed(groups.gains, groups.decimals),
                "band": scale.band_of(groups.gains).tolist(),
                "groupOfZone": groups.group_of_zone.tolist(),
                "labels": groups.labels,
            }
            for groups in of_schemes
        ]
        listed.append({"name": name, "scale": scale.as_json(title), "schemes": gains})
    return listed
