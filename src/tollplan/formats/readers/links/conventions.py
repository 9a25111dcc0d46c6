"""What a format says of its link tables, beyond what their columns say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tollplan.formats.files import InputFile
from tollplan.formats.readers.links.link_units import StatedUnits
from tollplan.formats.readers.links.modes import UseGroups
from tollplan.formats.tables.cell_values import Label


@dataclass(frozen=True)
class Conventions:
    """The options override these."""

    per_lane: bool = False  # Whether capacity is.
    check_lanes: bool = True  # Whether capacities that do not fit their lanes are refused.
    units: StatedUnits = field(default_factory=StatedUnits)
    tolls_in_cents: bool = False
    link_defaults: InputFile | None = None  # The format's own table of them.
    uses: UseGroups = field(default_factory=UseGroups)
    geometries: Mapping[Label, object] = field(default_factory=dict)  # By geometry_id.
    quiet: frozenset[str] = frozenset()  # The keys of unused headers that change nothing.
