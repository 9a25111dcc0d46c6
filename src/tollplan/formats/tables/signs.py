"""The signs by which a column that is not read may still change the answer."""

from dataclasses import dataclass

from tollplan.formats.tables import columns


@dataclass(frozen=True)
class Sign:
    """Words in a header that put its column in doubt."""

    pattern: str  # Searched for in the header's words, in lower case with spaces between.
    rival: str = ""  # Our column of the same meaning. Once the user names it, the doubt is settled.
    may_be_text: bool = False
    neutral: float = 0.0  # The value, with true as 1, at which it changes nothing.
    content: str = ""  # If given, only cells in which this is found count, in lower case.
    must_vary: bool = False  # Whether the same value in every row is only a label of the table.


# Types of link that an ordinary car may not use.
RESTRICTED = (
    r"(?<![a-z])(?<!non[ -])(?<!no )(hov\d?|hot lanes?|car ?pool|high.occupancy|brt"
    r"|bus.?(way|lanes?|only|gate)|transit(.?(way|lanes?|only))?|(truck|taxi).?only"
    r"|managed|walk|pedestrian)(?![a-z])"
)
# Observations, results and dates describe a run, and do not enter one.
HARMLESS = (
    r"\b(ref|obs|observed|optimal|untolled|ue|congested|loaded|access street|date|timestamp"
    r"|edit\w*|creat\w*|updat\w*|modified)\b"
)

_FACTOR = Sign(
    r"factor|multipl|\b(mult|fac|scale|plf|phf|pce|pcu|weight|growth|expansion|share)\b"
    r"|\b(adj|adjust\w*|reduction)\b",
    neutral=1.0,
)
_MONEY = r"toll(?!ed)|\b(cost|fare|charge|price|fee|tariff|maut|p[eé]a[gj]e)\b"
_DELAY = Sign(r"penalt|delay|\bwait")
_WHO_OR_WHEN = (
    r"^(modes?|(user )?class|(agent|veh\w*) (type|class)|(\w+ )?period|tod|time of day|hour|year"
    r"|scenario)$"
)
_PERIOD = Sign(r"\b(period|tod|time of day)\b", "period", may_be_text=True, must_vary=True)
_LINK_SIGNS = (
    Sign(r"type|class|desc|categ|^fac|^use", "link_type", may_be_text=True, content=RESTRICTED),
    _FACTOR,
    Sign(_MONEY, "toll"),
    Sign(r"pre ?load|background|\b(volad|fixed|bus) (flow|vol)|volad", "preload"),
    Sign(r"capac|\b(ab|ba|vdf|hr|am|pm|lane)?cap", "capacity"),
    Sign(r"speed|spd|\b(kph|kmh|mph|v 0|ffs|vmax)\b", "speed"),
    Sign(r"time(?! ?(stamp|period|zone))|fft|\b(tt|t 0|minutes)\b", "free_flow_time"),
    Sign(r"^(?!.*(bike|cycle|turn|park)).*(lanes?|\bln)\b", "lanes"),
    Sign(r"alpha", "alpha"),
    Sign(r"beta|\bpower\b|exponent", "beta"),
    Sign(r"^(vdf|delay function|function)$", may_be_text=True),
    _DELAY,
    Sign(r"\b(two|2) ?way|\b(reverse|both|bidir\w*)\b", "two_way", may_be_text=True),
    Sign(r"\b(one|1) ?way(?! (bi|bus|psv))", "oneway", may_be_text=True, neutral=1.0),
    Sign(
        r"^(?!.*(st|street|name|pre|post|suf|card\w*) ?dir).*(\bdir\b(?! flag)|direction)",
        "direction",
        may_be_text=True,
        neutral=1.0,
        content=r"^(?![nsew]{1,2}b?$|north|south|east|west)",
    ),
    Sign(
        r"clos(ed|ure)|banned|prohibit|restrict|disallow|disabled|\b(only|hov|excl\w*)\b"
        r"|\b(private|occ|occupancy)\b|^use ?class$|^limit$",
        may_be_text=True,
    ),
    Sign(
        r"^(?!.*(walk|bike|cycle|ped|foot|transit|rail|bus)).*"
        r"(access\b|allow|\b(open|active|enabled|modes?|motor vehicle|motorcar)\b"
        r"|^((is )?built|in service|autos?|cars?|drive|sov)$)",
        "allowed_uses",
        may_be_text=True,
        neutral=1.0,
    ),
    Sign(
        r"^(?!.*(name|street|bike|\bcycle|walk|ped|foot|park))",
        may_be_text=True,
        content=r"^(closed|inactive|disabled|planned|proposed|future|(under )?construction)\b",
    ),
)
_CORDON_SIGNS = (
    Sign(_MONEY + r"|\brate\b", "price"),
    _PERIOD,
    Sign(
        r"^(modes?|(user )?class|veh\w*( type| class)?)$|applies|exempt|discount", may_be_text=True
    ),
)

SIGNS: dict[tuple[columns.Column, ...], tuple[Sign, ...]] = {
    columns.LINKS: _LINK_SIGNS,
    columns.LINK_DEFAULTS: _LINK_SIGNS,
    columns.NODES: (
        Sign(r"centroid|\bis zone", "is_centroid", may_be_text=True),
        Sign(r"\b(zone|taz)", "zone_id"),
        Sign(r"\b(thru|through)\b", "through", may_be_text=True, neutral=1.0),
        Sign(r"\b(closed|banned)\b", may_be_text=True),
        Sign(_MONEY),
        _DELAY,
    ),
    columns.DEMAND: (
        _FACTOR,
        Sign(r"elastic", "elasticity"),
        Sign(_WHO_OR_WHEN, may_be_text=True, must_vary=True),
        Sign(r"\b(start|depart\w*|dep) (time|hour)", may_be_text=True, must_vary=True),
        # Beside trips, any other amount may be more trips, unless it describes the pair.
        Sign(
            r"^(?!.*(\b(id|no|nr|fid|objectid|index|unnamed|row|code|x|y|km|mi|miles?|min|minutes)\b"
            r"|name|zone|taz|dist|len|time|cost|skim|speed|access|\b(lat|lon|lng)|coord|year))",
            "trips",
        ),
    ),
    columns.TURNS: (
        _FACTOR,
        Sign(r"penalt|delay|time|cost|\b(pen|sec|seconds|min|minutes)\b", "penalty"),
        Sign(r"\bban|prohibit|restrict|closed", "banned", may_be_text=True),
        Sign(r"allow|permit", may_be_text=True, neutral=1.0),
        Sign(r"toll|^(turn )?cap(acity)?$"),
        Sign(r"\btype\b", may_be_text=True, content=r"^(no|only)[ _]|banned|prohibit"),
        Sign(_WHO_OR_WHEN, may_be_text=True, content=r"^(?!(all|any)$)"),
    ),
    columns.LINK_LISTS: (
        _FACTOR,
        Sign(r"\b(caps?|max\w*|ceiling|upper)\b(?! ?speed)|(?<!speed )limit", "cap"),
        Sign(r"\b(min|minimum|floor|lower)\b(?<!time min)"),
        Sign(r"requir|\b(must|force\w*|mandat\w*|fixed)\b", "required", may_be_text=True),
        _PERIOD,
        Sign(r"group|cordon", "group", may_be_text=True),
        Sign(
            r"exclu|exempt|discount|forbid|banned|^(modes?|veh\w*|when)$|applies", may_be_text=True
        ),
        Sign(r"\b(two|2) ?way|\b(both|bidir\w*)\b", may_be_text=True),
        Sign(r"\bdir\b|direction", may_be_text=True, content=r"^(both|two|2|b$)"),
        Sign(
            r"\b(start|end|from|to) (time|hour)|^(hours?|times?)$", may_be_text=True, must_vary=True
        ),
        Sign(
            r"\b(allow\w*|eligible|candidate|include\w*|tollable|active)\b(?! uses)",
            may_be_text=True,
            neutral=1.0,
        ),
        Sign(_MONEY + r"|\brate\b", "toll"),
    ),
    columns.COUNTS: (
        _FACTOR,
        _PERIOD,
        Sign(r"\b(class|mode|veh\w* type)\b(?<!road class)", may_be_text=True, must_vary=True),
        Sign(r"duration|\b(hrs|hours|minutes?)\b", neutral=1.0),
        Sign(r"\b(two|2) ?way|\b(both|bidir\w*)\b", "two_way", may_be_text=True),
        Sign(r"\bdir\b|direction", "direction", may_be_text=True),
        Sign(r"screen ?line|cut ?line|cordon", "screenline", may_be_text=True),
    ),
    columns.CORDONS: (
        *_CORDON_SIGNS,
        Sign(r"cordon|group|\b(ring|area)\b", "cordon", may_be_text=True, must_vary=True),
        Sign(r"inside|\bin\b|includ", may_be_text=True, neutral=1.0),
    ),
    columns.CORDON_AREAS: _CORDON_SIGNS,
    columns.ZONE_DATA: (
        Sign(r"\bpop", "population"),
        Sign(r"income|\binc\b", "income"),
        Sign(r"district", "district", may_be_text=True, must_vary=True),
    ),
}
