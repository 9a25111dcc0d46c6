"""The signs by which a column that is not read may still change the answer."""

from dataclasses import dataclass

from tollplan.formats.tables import columns


@dataclass(frozen=True)
class Sign:
    """Words in a header that suggest a meaning."""

    pattern: str  # Searched for in the header's words, in lower case with spaces between.
    meaning: str
    column: str = ""  # Our column for that meaning, if there is one.
    numeric: bool = True  # Whether only a column of numbers can have it.
    neutral: float = 0.0  # The value, with true as 1, at which it changes nothing.
    content: str = ""  # If given, only cells in which this is found count, in lower case.
    must_vary: bool = False  # Whether the same value in every row is only a label of the table.


_FACTOR = Sign(
    r"factor|multipl|\b(mult|fac|scale|plf|phf|pce|pcu|weight|growth|expansion|share)\b",
    "a factor",
    neutral=1.0,
)
_TOLL = Sign(
    r"toll(?!ed)|\b(cost|fare|charge|price|fee|tariff|maut|p[eé]a[gj]e)\b", "a toll", "toll"
)
_DELAY = Sign(r"penalt|delay", "a delay")
_WHO_OR_WHEN = r"^(modes?|(user )?class|(agent|veh\w*) (type|class)|(\w+ )?period|tod|time of day)$"
_PERIOD = Sign(r"\b(period|tod|time of day)\b", "a period", "period", False, must_vary=True)
_CORDON_TERMS = (Sign(r"toll|\b(cost|charge|price|fee|rate|tariff)\b", "a price", "price"), _PERIOD)

# Types of link that an ordinary car may not use.
RESTRICTED = (
    r"(?<![a-z])(?<!non[ -])(?<!no )(hov\d?|car ?pool|high.occupancy|bus.?(way|lanes?|only|gate)"
    r"|transit(.?(way|lanes?|only))?|brt|(truck|taxi).?only)(?![a-z])"
)

SIGNS: dict[tuple[columns.Column, ...], tuple[Sign, ...]] = {
    columns.LINKS: (
        Sign(
            r"type|class|desc|categ|^fac|^use",
            "a type of link that is closed to cars",
            "link_type",
            False,
            content=RESTRICTED,
        ),
        _FACTOR,
        _TOLL,
        Sign(r"pre ?load|background|\b(volad|fixed|bus) (flow|vol)|volad", "a preload", "preload"),
        Sign(r"capac|\b(ab|ba|vdf|hr|am|pm|lane)?cap", "a capacity", "capacity"),
        Sign(r"speed|spd|\b(kph|kmh|mph|v 0|ffs|vmax)\b", "a speed", "speed"),
        Sign(r"time(?! ?(stamp|period))|fft|\b(tt|t 0|minutes)\b", "a time", "free_flow_time"),
        Sign(r"^(?!.*(bike|cycle|turn|park)).*(lanes?|\bln)\b", "a lane count", "lanes"),
        Sign(r"alpha", "the delay function's alpha", "alpha"),
        Sign(r"beta|\bpower\b|exponent", "the delay function's beta", "beta"),
        Sign(r"^(vdf|delay function|function)$", "a number for a delay function", numeric=False),
        _DELAY,
        Sign(r"\b(two|2) ?way|\b(reverse|both|bidir\w*)\b", "a direction", "two_way", False),
        Sign(r"\b(one|1) ?way", "a direction", "oneway", False, 1.0),
        Sign(
            r"^(?!.*(st|street|name|pre|post|suf|card\w*) ?dir).*(\bdir\b(?! flag)|direction)",
            "a direction",
            "direction",
            numeric=False,
            neutral=1.0,
        ),
        Sign(
            r"clos(ed|ure)|banned|prohibit|restrict|disallow|disabled|\b(only|hov|excl\w*)\b",
            "a limit on who may use the link",
            numeric=False,
        ),
        Sign(
            r"\b(status|state)\b",
            "a closure",
            numeric=False,
            content=r"closed|inactive|disabled|planned|proposed|future|construction",
        ),
        Sign(
            r"^(?!.*(walk|bike|cycle|ped|foot|transit|rail|bus)).*"
            r"(access\b|allow|\b(open|active|enabled|modes?|motor vehicle|motorcar)\b)",
            "a limit on who may use the link",
            numeric=False,
            neutral=1.0,
        ),
    ),
    columns.NODES: (
        Sign(r"centroid|\bis zone", "a mark of centroids", "is_centroid", numeric=False),
        Sign(r"\b(zone|taz)", "a zone id", "zone_id"),
        Sign(r"\b(thru|through)\b", "a mark of through nodes", "through", False, 1.0),
        _DELAY,
    ),
    columns.DEMAND: (
        _FACTOR,
        Sign(r"elastic", "an elasticity", "elasticity"),
        Sign(
            _WHO_OR_WHEN,
            "a mode, class or period. All rows are added up",
            numeric=False,
            must_vary=True,
        ),
        Sign(
            r"trip|volume|demand|flow|lorr|freight|peak|\b(vans?|taxis?|hb[wo]|nhb)\b"
            r"|\b(veh\w*|cars?|autos?|trucks?|[hl]gv|bus|sov|hov|am|pm)\b",
            "more trips",
            "trips",
        ),
    ),
    columns.TURNS: (
        _FACTOR,
        Sign(r"penalt|delay|time|cost|\b(pen|sec|seconds|min|minutes)\b", "a penalty", "penalty"),
        Sign(r"\bban|prohibit|restrict|closed", "a ban", "banned", numeric=False),
        Sign(r"allow|permit", "a limit on who may turn", numeric=False, neutral=1.0),
        Sign(r"toll", "a toll"),
        Sign(r"^(turn )?cap(acity)?$", "a limit on the turn's flow"),
        Sign(r"\btype\b", "a ban", numeric=False, content=r"^(no|only)[ _]|banned|prohibit"),
        Sign(
            _WHO_OR_WHEN,
            "a mode, class or period. Each row applies to all trips",
            numeric=False,
            content=r"^(?!(all|any)$)",
        ),
    ),
    columns.LINK_LISTS: (
        Sign(r"\b(caps?|max\w*|ceiling|upper)\b(?! ?speed)|(?<!speed )limit", "a cap", "cap"),
        Sign(
            r"\b(min|minimum|floor|lower)\b(?<!time min)",
            "a least toll, which only --min-toll sets",
        ),
        Sign(r"requir|\b(must|force\w*|mandat\w*|fixed)\b", "a rule", "required", numeric=False),
        _PERIOD,
        Sign(r"group|cordon", "a group", "group", numeric=False),
        Sign(r"exclu|forbid|banned", "a rule", numeric=False),
        Sign(
            r"\b(allow\w*|eligible|candidate|include\w*|tollable)\b(?! uses)",
            "a rule",
            "",
            False,
            1.0,
        ),
        _TOLL,
    ),
    columns.COUNTS: (
        _FACTOR,
        _PERIOD,
        Sign(r"\b(class|mode|veh\w* type)\b(?<!road class)", "a class", "", False, must_vary=True),
        Sign(r"duration|\b(hrs?|hours?|minutes)\b", "the length of the count", neutral=1.0),
        Sign(r"screen ?line|cut ?line|cordon", "a screenline", "screenline", numeric=False),
        Sign(
            r"\bdir\b|direction|\b(two|2|both) ?ways?\b",
            "a direction. Each count is taken to be of its link's own direction alone",
            numeric=False,
            content=r"^(both.*|two.?way|2.?way|b|ba|-1|reverse|total)$",
        ),
    ),
    columns.CORDONS: (
        *_CORDON_TERMS,
        Sign(
            r"cordon|group|\b(ring|area)\b", "the cordons' names", "cordon", False, must_vary=True
        ),
        Sign(r"inside|\bin\b|includ", "a mark of the nodes inside. All rows count", "", False, 1.0),
    ),
    columns.CORDON_AREAS: _CORDON_TERMS,
    columns.ZONE_DATA: (
        Sign(r"\bpop", "a population", "population"),
        Sign(r"income|\binc\b", "an income", "income"),
        Sign(r"district", "a district", "district", numeric=False, must_vary=True),
    ),
}

SIGNS[columns.LINK_DEFAULTS] = SIGNS[columns.LINKS]

# A header with one of these words is no plain amount, so nobody is advised to use it as one.
NOT_THE_AMOUNT = (
    r"(id|class|code|type|flag|index|group|seg|segment|ratio)\b|\b(cong\w*|loaded|daily|day|voc"
    r"|trucks?|[hl]gv|hov|bus|walk|bike|transit|year|annual)\b"
)
# Observations and results describe a run, and do not enter one.
RESULTS = r"\b(ref|obs|observed|optimal|untolled|ue|access street)\b"
# Where a slip in the header of one of these changes no total, or is refused anyway.
HARMLESS = frozenset(
    {"name", "link_type", "geometry", "geometry_id", "x", "y", "link_id", "node_id", "nodes"}
    | {"from_node", "to_node", "via_node", "from_link", "to_link", "origin", "destination"}
)
