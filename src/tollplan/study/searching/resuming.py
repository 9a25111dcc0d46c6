"""What a checkpoint knows of its study, so that no other study resumes from it."""

from dataclasses import fields, replace

from tollplan._json import plain
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.runs.checkpoint import Checkpoint, Identity, best_of_another_version
from tollplan.runs.fingerprint import fingerprint
from tollplan.runs.folder import Folder
from tollplan.study.searching.plan import SearchPlan

# These change where and for how long tasks run, or what is reported, but not what a task finds.
_FREE_OPTIONS = {
    "threads", "time_limit", "scheduler", "resume", "out", "point_benefits", "currency", "skims",
    "select_links", "counts", "base_map", "base_map_credit",
}  # fmt: skip
# These name files, which may move. Their content is compared instead.
_FILE_OPTIONS = {"candidates", "links", "start", "cordon", "around", "reading"}
# These say where a network came from, or how it is drawn. No figure depends on them.
_RECORD_OF_READING = {
    "name", "notices", "inputs", "options", "table_options", "unfound_columns", "shapes",
    "demand_sources",
}  # fmt: skip


def open_checkpoint(folder: Folder, plan: SearchPlan) -> tuple[Checkpoint, SearchPlan]:
    """The study's checkpoint, and the plan, which starts from any that another version left."""
    identity = _identity(plan)
    resume = plan.options["resume"]
    if resume and (best_tolls := best_of_another_version(folder)):
        try:
            plan = plan.starting_from(best_tolls)
        except InputError as error:
            raise InputError(
                f"{folder.path}: cannot resume, because the checkpoint is from another study",
                *error.problems,
                "Leave out `resume` to start afresh.",
            ) from None
    return Checkpoint(folder, identity, resume=resume), plan


def network_checksums(network: Network) -> dict[str, str]:
    """A checksum of each part of a network on which any figure depends."""
    periods = tuple(replace(period, demand_sources=()) for period in network.periods)
    network = replace(network, periods=periods)
    names = [part.name for part in fields(network) if part.name not in _RECORD_OF_READING]
    return {f"the {name.replace('_', ' ')}": fingerprint(getattr(network, name)) for name in names}


def _identity(plan: SearchPlan) -> Identity:
    setting = plan.setting
    ignored = _FREE_OPTIONS | _FILE_OPTIONS
    options = {name: value for name, value in setting.options.items() if name not in ignored}
    parts = {
        **network_checksums(plan.network),
        "the toll points": fingerprint(plan.rules.points),
        "the starting scheme": fingerprint(plan.start),
        "the nodes to enclose": fingerprint(plan.design and plan.design.around),
    }
    return Identity(plain(options), parts, dict(setting.inputs), setting.options["reading"])
