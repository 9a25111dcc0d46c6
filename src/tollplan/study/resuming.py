"""What a checkpoint knows of its study, so that no other study resumes from it."""

from tollplan._json import plain
from tollplan.assignment.state.slices import spreads_of
from tollplan.results.outcome import Setting
from tollplan.runs.checkpoint import Checkpoint, Identity
from tollplan.runs.fingerprint import fingerprint
from tollplan.runs.folder import Folder
from tollplan.study.inputs import StudyInputs

# These change where and for how long tasks run, but not what a task finds.
_FREE_OPTIONS: tuple[str, ...] = (
    "threads",
    "time_limit",
    "scheduler",
    "resume",
    "out",
    "point_benefits",
)
_FREE_OPTIONS += ("currency", "skims", "select_links", "counts", "base_map", "base_map_credit")
# These name files, which may move. Their content is compared instead.
_FILE_OPTIONS = ("candidates", "links", "start", "cordon", "around", "reading")
# So are the sites that these leave.
_SITE_OPTIONS = ("exclude_connectors", "exclude_access_streets")

_CLASS_FIELDS = "name value_of_time pce toll_multiplier barred"
_PERIOD_FIELDS = "name weight demand links own_elasticity"


def open_checkpoint(folder: Folder, setting: Setting, inputs: StudyInputs) -> Checkpoint:
    """The study's checkpoint: a new one, or the folder's if it resumes."""
    return Checkpoint(folder, _identity(setting, inputs), resume=inputs.options["resume"])


def _identity(setting: Setting, inputs: StudyInputs) -> Identity:
    """Saved checkpoints hold these checksums, so a new fact is a new part, absent if unused."""
    network, points = inputs.network, inputs.rules.points
    ignored = _FREE_OPTIONS + _FILE_OPTIONS + _SITE_OPTIONS
    options = {name: value for name, value in setting.options.items() if name not in ignored}
    options |= _named(network, "distance_factor toll_factor time_unit")
    parts: dict[str, object] = {
        "the links": (network.links, network.nodes.through),
        "the demand": (network.zones, network.demand),
        "the user classes": [_named(group, _CLASS_FIELDS) for group in network.classes],
        "the toll points": _named(points, "link_point names cap required min_toll step"),
        "the starting scheme": inputs.start,
    }
    own_factors = [(group.distance_factor, group.toll_factor) for group in network.classes]
    elastic = network.is_elastic
    groups = [_named(period, "group transit") for period in network.periods]
    shifts = network.shift_sensitivity, network.transit, groups
    by_period = [_named(own, "preload class_tolls") for own in network.periods]
    differ = len(set(map(fingerprint, by_period))) > 1
    optional = {
        "the turns": None if network.turns is None else (network.turns, network.u_turns),
        "the elasticities": (network.elasticities, network.demand_curve) if elastic else None,
        "the periods": [_named(own, _PERIOD_FIELDS) for own in network.periods] or None,
        "the shifts": shifts if network.shift_sensitivity else None,
        "the external costs": network.external_cost,
        "the cordons": [(own.name, own.inside, own.charge) for own in points.cordons] or None,
        "the nodes to enclose": None if inputs.design is None else inputs.design.around,
        "the spreads of values of time": spreads_of(network) if network.has_spread else None,
        "the route noise": network.route_noise or None,
        "the rule on access streets": inputs.rules.avoids_access_streets or None,
        "the preloads": network.preload,
        "the tolls by class": network.class_tolls,
        "the periods' preloads and tolls by class": by_period if differ else None,
        "the classes' factors": own_factors if set(own_factors) != {(None, None)} else None,
    }
    parts |= {name: part for name, part in optional.items() if part is not None}
    checksums = {name: fingerprint(part) for name, part in parts.items()}
    reading = setting.options["reading"]
    return Identity(plain(options), checksums, dict(setting.inputs), reading)


def _named(owner: object, names: str) -> dict[str, object]:
    return {name: getattr(owner, name) for name in names.split()}
