"""What hints that a column which is not read may still change the answer."""

from dataclasses import dataclass

from tollplan.formats.tables import columns


@dataclass(frozen=True)
class ColumnHint:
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

_FACTOR = ColumnHint(
    r"factor|multipl|\b(mult|fac|scale|plf|phf|pce|pcu|weight|growth|expansion|share)\b"
    r"|\b(adj|adjust\w*|reduction)\b",
    neutral=1.0,
)
_MONEY = r"toll(?!ed)|\b(cost|fare|charge|price|fee|tariff|maut|p[eé]a[gj]e)\b"
_DELAY = ColumnHint(r"penalt|delay|\bwait")
_WHO_OR_WHEN = (
    r"^(modes?|(user )?class|(agent|veh\w*) (type|class)|(\w+ )?period|tod|time of day|hour|year"
    r"|scenario)$"
)
_PERIOD = ColumnHint(r"\b(period|tod|time of day)\b", "period", may_be_text=True, must_vary=True)
_LINK_SIGNS = (
    ColumnHint(
        r"type|class|desc|categ|^fac|^use", "link_type", may_be_text=True, content=RESTRICTED
    ),
    _FACTOR,
    ColumnHint(_MONEY, "toll"),
    ColumnHint(r"pre ?load|background|\b(volad|fixed|bus) (flow|vol)|volad", "preload"),
    ColumnHint(r"capac|\b(ab|ba|vdf|hr|am|pm|lane)?cap", "capacity"),
    ColumnHint(r"speed|spd|\b(kph|kmh|mph|v 0|ffs|vmax)\b", "speed"),
    ColumnHint(r"time(?! ?(stamp|period|zone))|fft|\b(tt|t 0|minutes)\b", "free_flow_time"),
    ColumnHint(r"^(?!.*(bike|cycle|turn|park)).*(lanes?|\bln)\b", "lanes"),
    ColumnHint(r"alpha", "alpha"),
    ColumnHint(r"beta|\bpower\b|exponent", "beta"),
    ColumnHint(r"^(vdf|delay function|function)$", may_be_text=True),
    _DELAY,
    ColumnHint(r"\b(two|2) ?way|\b(reverse|both|bidir\w*)\b", "two_way", may_be_text=True),
    ColumnHint(r"\b(one|1) ?way(?! (bi|bus|psv))", "oneway", may_be_text=True, neutral=1.0),
    ColumnHint(
        r"^(?!.*(st|street|name|pre|post|suf|card\w*) ?dir).*(\bdir\b(?! flag)|direction)",
        "direction",
        may_be_text=True,
        neutral=1.0,
        content=r"^(?![nsew]{1,2}b?$|north|south|east|west)",
    ),
    ColumnHint(
        r"clos(ed|ure)|banned|prohibit|restrict|disallow|disabled|\b(only|hov|excl\w*)\b"
        r"|\b(private|occ|occupancy)\b|^use ?class$|^limit$",
        may_be_text=True,
    ),
    ColumnHint(
        r"^(?!.*(walk|bike|cycle|ped|foot|transit|rail|bus)).*"
        r"(access\b|allow|\b(open|active|enabled|modes?|motor vehicle|motorcar)\b"
        r"|^((is )?built|in service|autos?|cars?|drive|sov)$)",
        "allowed_uses",
        may_be_text=True,
        neutral=1.0,
    ),
    ColumnHint(
        r"^(?!.*(name|street|bike|\bcycle|walk|ped|foot|park))",
        may_be_text=True,
        content=r"^(closed|inactive|disabled|planned|proposed|future|(under )?construction)\b",
    ),
)
_CORDON_SIGNS = (
    ColumnHint(_MONEY + r"|\brate\b", "price"),
    _PERIOD,
    ColumnHint(
        r"^(modes?|(user )?class|veh\w*( type| class)?)$|applies|exempt|discount", may_be_text=True
    ),
)

HINTS: dict[tuple[columns.Column, ...], tuple[ColumnHint, ...]] = {
    columns.LINKS: _LINK_SIGNS,
    columns.LINK_DEFAULTS: _LINK_SIGNS,
    columns.NODES: (
        ColumnHint(r"centroid|\bis zone", "is_centroid", may_be_text=True),
        ColumnHint(r"\b(zone|taz)", "zone_id"),
        ColumnHint(r"\b(thru|through)\b", "through", may_be_text=True, neutral=1.0),
        ColumnHint(r"\b(closed|banned)\b", may_be_text=True),
        ColumnHint(_MONEY),
        _DELAY,
    ),
    columns.DEMAND: (
        _FACTOR,
        ColumnHint(r"elastic", "elasticity"),
        ColumnHint(_WHO_OR_WHEN, may_be_text=True, must_vary=True),
        ColumnHint(r"\b(start|depart\w*|dep) (time|hour)", may_be_text=True, must_vary=True),
        # Beside trips, any other amount may be more trips, unless it describes the pair.
        ColumnHint(
            r"^(?!.*(\b(id|no|nr|fid|objectid|index|unnamed|row|code|x|y|km|mi|miles?|min|minutes)\b"
            r"|name|zone|taz|dist|len|time|cost|skim|speed|access|\b(lat|lon|lng)|coord|year))",
            "trips",
        ),
    ),
    columns.TURNS: (
        _FACTOR,
        ColumnHint(r"penalt|delay|time|cost|\b(pen|sec|seconds|min|minutes)\b", "penalty"),
        ColumnHint(r"\bban|prohibit|restrict|closed", "banned", may_be_text=True),
        ColumnHint(r"allow|permit", may_be_text=True, neutral=1.0),
        ColumnHint(r"toll|^(turn )?cap(acity)?$"),
        ColumnHint(r"\btype\b", may_be_text=True, content=r"^(no|only)[ _]|banned|prohibit"),
        ColumnHint(_WHO_OR_WHEN, may_be_text=True, content=r"^(?!(all|any)$)"),
    ),
    columns.LINK_LISTS: (
        _FACTOR,
        ColumnHint(r"\b(caps?|max\w*|ceiling|upper)\b(?! ?speed)|(?<!speed )limit", "cap"),
        ColumnHint(r"\b(min|minimum|floor|lower)\b(?<!time min)"),
        ColumnHint(r"requir|\b(must|force\w*|mandat\w*|fixed)\b", "required", may_be_text=True),
        _PERIOD,
        ColumnHint(r"group|cordon", "group", may_be_text=True),
        ColumnHint(
            r"exclu|exempt|discount|forbid|banned|^(modes?|veh\w*|when)$|applies", may_be_text=True
        ),
        ColumnHint(r"\b(two|2) ?way|\b(both|bidir\w*)\b", may_be_text=True),
        ColumnHint(r"\bdir\b|direction", may_be_text=True, content=r"^(both|two|2|b$)"),
        ColumnHint(
            r"\b(start|end|from|to) (time|hour)|^(hours?|times?)$", may_be_text=True, must_vary=True
        ),
        ColumnHint(
            r"\b(allow\w*|eligible|candidate|include\w*|tollable|active)\b(?! uses)",
            may_be_text=True,
            neutral=1.0,
        ),
        ColumnHint(_MONEY + r"|\brate\b", "toll"),
    ),
    columns.COUNTS: (
        _FACTOR,
        _PERIOD,
        ColumnHint(
            r"\b(class|mode|veh\w* type)\b(?<!road class)", may_be_text=True, must_vary=True
        ),
        ColumnHint(r"duration|\b(hrs|hours|minutes?)\b", neutral=1.0),
        ColumnHint(r"\b(two|2) ?way|\b(both|bidir\w*)\b", "two_way", may_be_text=True),
        ColumnHint(r"\bdir\b|direction", "direction", may_be_text=True),
        ColumnHint(r"screen ?line|cut ?line|cordon", "screenline", may_be_text=True),
    ),
    columns.CORDONS: (
        *_CORDON_SIGNS,
        ColumnHint(r"cordon|group|\b(ring|area)\b", "cordon", may_be_text=True, must_vary=True),
        ColumnHint(r"inside|\bin\b|includ", may_be_text=True, neutral=1.0),
    ),
    columns.CORDON_AREAS: _CORDON_SIGNS,
    columns.ZONE_DATA: (
        ColumnHint(r"\bpop", "population"),
        ColumnHint(r"income|\binc\b", "income"),
        ColumnHint(r"district", "district", may_be_text=True, must_vary=True),
    ),
}
