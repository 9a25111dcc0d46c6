"""The one table of columns. It feeds the readers, their messages and docs/reference/columns.md."""

from dataclasses import dataclass, replace

from tollplan.formats.units import FLOW, LENGTH, MONEY, SPEED, TIME, Units


@dataclass(frozen=True, eq=False)
class Column:
    """A column that a table may have. Where several headers fit, the earliest name wins."""

    name: str
    aliases: str  # Separated by spaces.
    meaning: str
    default: str = ""
    units: Units | None = None  # Those that its header may state, as in `length (km)`.
    sided: bool = False  # Whether it may come as an `_ab` and `_ba` pair.
    overrides: str = ""  # The columns that give way to it where the user names it.

    @property
    def names(self) -> list[str]:
        """Every name that the column goes by."""
        return [self.name, *self.aliases.split()]


REQUIRED = "required"

_FROM = Column(
    "from_node",
    "from_node_id init_node a_node tail_node start_node source_node node_a node_from from_id "
    "i_node from tail source start origin u a i from_node_no f_node orig src init o",
    "Where the link starts",
    "the node at its shape's start",
)
_TO = Column(
    "to_node",
    "to_node_id term_node b_node head_node end_node target_node node_b node_to to_id "
    "j_node to head target end destination v b j to_node_no t_node dest dst term d",
    "Where it ends",
    "the node at its shape's end",
)
_LINK_ID = "link edge_id link_no link_number id"
_GEOMETRY = "wkt geom the_geom geometry_wkt wkt_poly"
_RATES = "toll_per_mile toll_per_km rate_per_mile rate_per_km cents_per_mile cents_per_km"
_PERIOD = Column("period", "time_period period_name", "The period in which the row applies", "all")
WAYS = ("directed", "oneway", "two_way", "direction")
_WAYS = " ".join(WAYS)

LINKS = (
    _FROM,
    _TO,
    Column("link_id", _LINK_ID, "The link's id", "its position, from 1"),
    Column("vdf_fftt", "vdf_fftt1", "Free-flow time in minutes; wins over the next"),
    Column(
        "free_flow_time",
        "free_flow_travel_time fftt fft ff_time ftime free_time t0 travel_time time t0_prt",
        "Time on the empty link; `inf` closes it",
        "length / speed",
        TIME,
        sided=True,
        overrides="vdf_fftt",
    ),
    Column("vdf_capacity", "vdf_cap vdf_cap1", "Capacity of all lanes; wins over the next"),
    Column(
        "capacity",
        "cap link_capacity total_capacity capacity_vph capacity_per_lane lane_capacity cap_prt",
        "Car equivalents in the demand's period; 0 closes the link",
        "`--lane-capacity`",
        FLOW,
        sided=True,
        overrides="vdf_capacity",
    ),
    Column(
        "lanes", "num_lanes number_of_lanes n_lanes perm_lanes", "Lanes each way", "1", sided=True
    ),
    Column("length", "distance dist len link_length", "Length", "0", LENGTH, sided=True),
    Column(
        "speed",
        "free_speed free_flow_speed ff_speed speed_limit maxspeed v0_prt",
        "Speed on the empty link",
        units=SPEED,
        sided=True,
        overrides="vdf_fftt free_flow_time",
    ),
    Column("function", "delay_function vdf vdf_type", "`bpr` or `conical`", "`--delay-function`"),
    Column(
        "alpha",
        "vdf_alpha vdf_alpha1 bpr_alpha bpr_a b",
        "The function's α",
        "0.15; conical 4",
        sided=True,
    ),
    Column(
        "beta",
        "vdf_beta vdf_beta1 bpr_beta bpr_b bpr_power power",
        "The function's β",
        "4; conical (2α−1)/(2α−2)",
        sided=True,
    ),
    Column(
        "toll",
        f"existing_toll vdf_toll vdf_toll_auto {_RATES}",
        "Toll in force",
        "0",
        MONEY,
        sided=True,
    ),
    Column(
        "preload",
        "vdf_preload vdf_preload1 preload_flow preload_volume background_flow background_volume",
        "Car equivalents that are on the link already",
        "0",
        sided=True,
    ),
    Column(
        "link_type",
        "facility_type link_type_name road_type road_class highway type type_no fclass fac_type ft",
        "Kind of road",
        sided=True,
    ),
    Column(
        "name",
        "link_name road_name street_name street road st_name rd_name route_name full_name "
        "osm_way_name",
        "Name to show",
    ),
    Column(
        "directed", "is_directed", "False for a link that runs both ways", "true", overrides=_WAYS
    ),
    Column("oneway", "is_oneway", "The same; or −1, or letters as in `direction`", overrides=_WAYS),
    Column(
        "two_way", "bidirectional both_ways", "True for a link that runs both ways", overrides=_WAYS
    ),
    Column(
        "direction",
        "dir dir_travel",
        "1, `F` or `FT` forwards; −1, `T` or `TF` backwards; 0 or `B` both ways",
        overrides=_WAYS,
    ),
    Column(
        "allowed_uses",
        "allowed_use uses tsys_set",
        "Who may use it, as `auto;bike`",
        "all",
        overrides="modes",
    ),
    Column("modes", "", "Who may use it, a letter a mode", "all", overrides="allowed_uses"),
    Column("drive_access", "car_access auto_access", "False closes it to all but buses", "true"),
    Column("bus_only", "", "True does the same", "false"),
    Column("rail_only", "", "True closes it", "false"),
    Column("status", "link_status", "`planned`, `construction` or `closed` closes it", "open"),
    Column("geometry", _GEOMETRY, "The link's shape, as WKT", "a straight line"),
    Column("geometry_id", "", "Or its row of GMNS's `geometry.csv`"),
)

_NOT_BY_TYPE = ("from_node", "to_node", "link_id", "geometry", "geometry_id")
# A VDF column would override the links' own, so here its names are those of the plain column.
_VDF_NAMES = {"free_flow_time": " vdf_fftt vdf_fftt1", "capacity": " vdf_capacity vdf_cap vdf_cap1"}
LINK_DEFAULTS = tuple(
    replace(column, aliases=column.aliases + _VDF_NAMES.get(column.name, ""))
    for column in LINKS
    if column.name not in _NOT_BY_TYPE and not column.name.startswith("vdf_")
)

NODES = (
    Column("node_id", "node node_no node_number n id osmid", "The node's id", REQUIRED),
    Column("x", "x_coord x_coordinate longitude lon long lng easting", "Longitude or easting"),
    Column("y", "y_coord y_coordinate latitude lat northing", "Latitude or northing"),
    Column("zone_id", "zone taz taz_id", "The zone that the node serves"),
    Column("node_type", "type", "`centroid` marks a centroid", overrides="is_centroid"),
    Column(
        "is_centroid",
        "centroid is_zone",
        "True marks a centroid, and so does the number of its zone",
        overrides="node_type",
    ),
    Column("through", "", "Whether trips may pass through the node", "not through centroids"),
    Column("geometry", _GEOMETRY, "The point as WKT, where there is no `x` and `y`"),
)

DEMAND = (
    Column(
        "origin",
        "o_zone_id origin_zone_id origin_zone origin_id o_zone from_zone from_zone_id orig_taz "
        "o_taz origin_taz from_taz orig o_id from_node from source o i",
        "The zone where trips start",
        REQUIRED,
    ),
    Column(
        "destination",
        "d_zone_id destination_zone_id destination_zone destination_id dest_zone d_zone to_zone "
        "to_zone_id dest_taz d_taz destination_taz to_taz dest d_id to_node to target d j",
        "The zone where they end",
        REQUIRED,
    ),
    Column(
        "trips",
        "volume demand flow vehicles od_flow od_number total count value",
        "Vehicles in the period",
        REQUIRED,
    ),
    Column(
        "elasticity",
        "demand_elasticity cost_elasticity",
        "Of the trips to their cost, with either sign",
        "the class's, or `--elasticity`",
    ),
    _PERIOD,
)

TURNS = (
    Column(
        "from_node",
        "from_node_id from_node_no from_id i_node from a i",
        "Where the approach starts",
    ),
    Column(
        "via_node",
        "via_node_id via_node_no via at_node through_node thru_node node_id node j_node at b j",
        "The junction",
    ),
    Column("to_node", "to_node_id to_node_no to_id k_node to c k", "Where the exit ends"),
    Column("from_link", "from_link_id ib_link_id in_link", "Or the approach, by its id"),
    Column("to_link", "to_link_id ob_link_id out_link", "And the exit"),
    Column(
        "penalty",
        "turn_penalty delay turn_delay time t0_prt",
        "The time that the turn takes; `inf` bans it",
        units=TIME,
    ),
    Column("banned", "prohibited is_banned", "True bans the turn", "false"),
    Column("allowed_uses", "tsys_set", "Who may turn", "all"),
    Column("applies_to", "", "The modes that the row binds, as `car;truck`", "all"),
)

_NAMED_LINK = (
    Column("link_id", _LINK_ID, "The link, by id"),
    Column(_FROM.name, _FROM.aliases, "Or by the node where it starts"),
    Column(_TO.name, _TO.aliases, "And the node where it ends"),
)
_CLASS = Column(
    "class", "user_class vehicle_class vehicle_type", "The class counted", "all vehicles"
)
_PRICE_TERMS = (
    Column("unit", "", "The unit of the prices: `money`, or one of time", "the network's"),
    Column("toll_multipliers", "", "Those of the scheme that the table is from", "none"),
    Column("part_of_scheme", "", "What the table lacks of that scheme", "nothing"),
)
LINK_LISTS = (
    *_NAMED_LINK,
    Column("toll", f"new_toll toll_level price charge level {_RATES}", "The new toll", units=MONEY),
    replace(_CLASS, meaning="The class that pays it"),
    Column(
        "cap",
        "max_toll max_price toll_cap price_cap maximum max",
        "The highest toll allowed",
        "none",
    ),
    Column("required", "must mandatory", "True if the scheme must toll it", "false"),
    Column("group", "toll_group cordon", "Links of one group share a price", "none"),
    _PERIOD,
    Column("cordon_toll", "", "The part of `toll` that cordons charge", "0"),
    *_PRICE_TERMS,
)

COUNTS = (
    *_NAMED_LINK,
    Column("x", "longitude lon long lng x_coord easting", "Or by a point on the road"),
    Column("y", "latitude lat y_coord northing", "Its latitude or northing"),
    Column("geometry", _GEOMETRY, "Or that point as WKT"),
    Column(
        "direction",
        "direction_of_travel travel_direction dir bound heading",
        "A point of the compass, or `both`",
        "at a point, both ways",
    ),
    Column("two_way", "both_ways both_directions bidirectional", "True if of both directions"),
    Column(
        "site",
        "site_id site_no site_number count_point_id count_point count_site count_id station "
        "station_id location_id",
        "The place counted, which may span several links",
    ),
    Column("lane", "lane_no lane_id lane_number", "The lane that the row is of", "all"),
    Column(
        "start",
        "start_time time_start interval_start from_time begin time interval timestamp datetime "
        "hour",
        "The time of day at which the row starts",
    ),
    Column("end", "end_time time_end interval_end to_time", "And ends", "at the next start"),
    Column(
        "count",
        "counts traffic_count count_volume observed observed_volume observed_flow obs_volume "
        "all_motor_vehicles volume flow vehicles",
        "Vehicles counted, in the demand's period",
        REQUIRED,
    ),
    replace(_PERIOD, meaning="The period counted", default="required with several periods"),
    _CLASS,
    Column("screenline", "screenline_id screenline_name", "Counts to add up", "none"),
    Column("hours", "duration_hours count_hours", "How many hours the whole count covers", "1"),
)

ZONE_DATA = (
    Column("zone_id", "zone zone_no zone_number taz taz_id id", "The zone", REQUIRED),
    Column("district", "district_name borough ward sector", "The district that holds it"),
    Column(
        "population", "pop total_population totpop residents inhabitants", "How many live there"
    ),
    Column("income", "mean_income median_income household_income", "Their income, in any one unit"),
)

_CORDON_TERMS = (
    Column("price", f"toll price_per_mile price_per_km {_RATES}", "Its price", units=MONEY),
    Column("charge", "charge_type", "`entry`, `crossing`, `distance` or `area`", "`entry`"),
    Column("free_links", "tunnels", "The ids of links that it does not charge, as `7;12`"),
    Column("through_links", "", "Those that pass through with no node inside, as we write them"),
    Column("gantries", "", "How many gantries it needs", "counted from the network"),
    _PERIOD,
    Column("geometry", _GEOMETRY, "A polygon as WKT, in place of nodes"),
    *_PRICE_TERMS,
)
CORDONS = (
    Column("node_id", NODES[0].aliases, "A node inside"),
    Column("cordon", "cordon_name cordon_id", "The cordon's name", "`cordon`"),
    *_CORDON_TERMS,
)
CORDON_AREAS = (
    Column("name", "cordon cordon_name", "The cordon's name"),
    Column("nodes", "", "The nodes inside, as we write them"),
    *_CORDON_TERMS,
)

# The tables to which `columns` applies. In it, a cordon's names mean the columns of a toll file.
TABLES = {
    "Links": LINKS,
    "Nodes": NODES,
    "Demand": DEMAND,
    "Turns": TURNS,
    "Toll files, link lists and candidates": LINK_LISTS,
    "Counts": COUNTS,
    "Zone data": ZONE_DATA,
}
# What each table goes by: as a file, a sheet or a layer, and in `columns` and `ignore`.
USUAL_NAMES: dict[tuple[Column, ...], tuple[str, ...]] = {
    LINKS: ("links", "link", "net", "network", "edges", "edge", "roads", "arcs"),
    NODES: ("nodes", "node", "coordinates", "coords"),
    DEMAND: ("demand", "demands", "trips", "trip", "od", "matrix"),
    TURNS: ("turns", "turn", "movements", "movement"),
    LINK_LISTS: ("tolls", "toll", "candidates"),
    COUNTS: ("counts", "count"),
    ZONE_DATA: ("zone_data", "zonedata"),
    CORDONS: ("cordons", "cordon"),
    CORDON_AREAS: ("cordons", "cordon"),
    LINK_DEFAULTS: ("defaults", "linkdefaults", "linktypes", "types"),
}


def markdown() -> str:
    """The tables as docs/reference/columns.md shows them."""
    lines = []
    first_table: dict[str, str] = {}
    for title, columns in TABLES.items():
        lines += [f"### {title}", "", "| Column | Meaning | Default | Other names |"]
        lines.append("|---|---|---|---|")
        for column in columns:
            aliases = ", ".join(f"`{alias}`" for alias in column.aliases.split())
            if aliases and first_table.setdefault(aliases, title) != title:
                aliases = f"As under {first_table[aliases]}"
            name = f"`{column.name}`" + (" ↔" if column.sided else "")
            lines.append(f"| {name} | {column.meaning} | {column.default} | {aliases} |")
        lines.append("")
    return "\n".join(lines)
