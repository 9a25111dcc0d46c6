"""The one table of columns. It feeds the readers, their messages and docs/inputs.md."""

from dataclasses import dataclass

from tollplan.formats.units import LENGTH, SPEED, TIME, Units


@dataclass(frozen=True)
class Column:
    """A column that a table may have. Where several headers fit, the earliest name wins."""

    name: str
    aliases: str  # Separated by spaces.
    meaning: str
    default: str = ""
    units: Units | None = None  # Those that its header may state, as in `length (km)`.
    sided: bool = False  # Whether it may come as an `_ab` and `_ba` pair.

    @property
    def names(self) -> list[str]:
        """Every name that the column goes by."""
        return [self.name, *self.aliases.split()]


REQUIRED = "required"

_FROM = Column(
    "from_node",
    "from_node_id init_node a_node tail_node start_node source_node node_a node_from from_id "
    "i_node from tail source start origin u a i",
    "Where the link starts",
    REQUIRED,
)
_TO = Column(
    "to_node",
    "to_node_id term_node b_node head_node end_node target_node node_b node_to to_id "
    "j_node to head target end destination v b j",
    "Where it ends",
    REQUIRED,
)
_LINK_ID = "link edge_id link_no link_number id"

LINKS = (
    _FROM,
    _TO,
    Column("link_id", _LINK_ID, "The link's id", "its position, from 1"),
    Column("vdf_fftt", "vdf_fftt1", "Free-flow time in minutes; wins over the next"),
    Column(
        "free_flow_time",
        "free_flow_travel_time fftt fft ff_time ftime free_time t0 travel_time time",
        "Time on the empty link; `inf` closes it",
        "length / speed",
        TIME,
        sided=True,
    ),
    Column("vdf_capacity", "vdf_cap vdf_cap1", "Capacity of all lanes; wins over the next"),
    Column(
        "capacity",
        "cap link_capacity total_capacity capacity_vph capacity_per_lane lane_capacity",
        "Car equivalents in the demand's period; 0 closes the link",
        "`--lane-capacity`",
        sided=True,
    ),
    Column("lanes", "num_lanes number_of_lanes n_lanes", "Lanes each way", "1", sided=True),
    Column("length", "distance dist len link_length", "Length", "0", LENGTH, sided=True),
    Column(
        "speed",
        "free_speed free_flow_speed ff_speed speed_limit maxspeed",
        "Speed on the empty link",
        units=SPEED,
        sided=True,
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
    Column("toll", "existing_toll vdf_toll vdf_toll_auto", "Toll in force", "0", sided=True),
    Column(
        "link_type",
        "facility_type link_type_name road_type road_class highway type",
        "Kind of road",
    ),
    Column("name", "link_name road_name street_name street road", "Name to show"),
    Column("directed", "is_directed", "False for a link that runs both ways", "true"),
    Column("oneway", "is_oneway", "The same"),
    Column("two_way", "bidirectional both_ways", "True for a link that runs both ways"),
    Column("direction", "dir", "1 forwards, −1 backwards, 0 both ways"),
    Column("allowed_uses", "allowed_use uses", "Who may use it, as `auto;bike`", "all"),
    Column("modes", "", "Who may use it, a letter a mode", "all"),
)

NODES = (
    Column("node_id", "node node_no node_number n id osmid", "The node's id", REQUIRED),
    Column("x", "x_coord x_coordinate longitude lon long lng easting", "Longitude or easting"),
    Column("y", "y_coord y_coordinate latitude lat northing", "Latitude or northing"),
    Column("zone_id", "zone taz taz_id", "The zone that the node serves"),
    Column("node_type", "type", "`centroid` marks a centroid"),
    Column("is_centroid", "centroid", "True marks a centroid"),
    Column("through", "", "Whether trips may pass through the node", "not through centroids"),
)

DEMAND = (
    Column(
        "origin",
        "o_zone_id origin_zone_id origin_zone origin_id o_zone from_zone from_zone_id orig_taz "
        "o_taz origin_taz from_taz orig from_node from source o i",
        "The zone where trips start",
        REQUIRED,
    ),
    Column(
        "destination",
        "d_zone_id destination_zone_id destination_zone destination_id dest_zone d_zone to_zone "
        "to_zone_id dest_taz d_taz destination_taz to_taz dest to_node to target d j",
        "The zone where they end",
        REQUIRED,
    ),
    Column(
        "trips",
        "volume demand flow vehicles od_flow total count value",
        "Vehicles in the period",
        REQUIRED,
    ),
)

LINK_LISTS = (
    Column("link_id", _LINK_ID, "The link, by id"),
    Column(_FROM.name, _FROM.aliases, "Or by the node where it starts"),
    Column(_TO.name, _TO.aliases, "And the node where it ends"),
    Column("toll", "new_toll toll_level price charge level", "The new toll"),
    Column(
        "cap",
        "max_toll max_price toll_cap price_cap maximum max",
        "The highest toll allowed",
        "none",
    ),
    Column("required", "must mandatory", "True if the scheme must toll it", "false"),
    Column("group", "toll_group cordon", "Links of one group share a price", "none"),
)

TABLES = {
    "Links": LINKS,
    "Nodes": NODES,
    "Demand": DEMAND,
    "Toll files, link lists and candidates": LINK_LISTS,
}


def markdown() -> str:
    """The tables as docs/inputs.md shows them."""
    lines = []
    for title, columns in TABLES.items():
        lines += [f"### {title}", "", "| Column | Meaning | Default | Other names |"]
        lines.append("|---|---|---|---|")
        for column in columns:
            aliases = ", ".join(f"`{alias}`" for alias in column.aliases.split())
            name = f"`{column.name}`" + (" ↔" if column.sided else "")
            lines.append(f"| {name} | {column.meaning} | {column.default} | {aliases} |")
        lines.append("")
    return "\n".join(lines)
