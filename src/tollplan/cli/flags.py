"""The flags of each command: the options of its library function that can be typed."""

from collections.abc import Mapping
from dataclasses import dataclass

from tollplan.errors import InputError
from tollplan.explorer.options import ServingOptions
from tollplan.formats import ReadOptions
from tollplan.options.declaring import Option, options_of
from tollplan.options.kinds import File, PythonObject, Unfit
from tollplan.options.spelling import as_flags, config_lines, flag
from tollplan.study import options as study
from tollplan.study.appraising.options import StudyOptions

# Typer prints the panel of this name before any other.
_FIRST_PANEL = "Options"
# What a first study needs. The other flags follow, in the panels of their groups.
_FIRST_FLAGS = (
    "max_tolls", "tolls", "cordon", "price", "design_cordon", "time_unit",
    "value_of_time", "value_of_time_spread", "route_noise", "elasticity", "out", "schemes",
    "years", "tests", "port", "no_browser",
)  # fmt: skip
_PANELS = {
    "Rules": study.RuleOptions,
    "Appraisal": study.AppraisalOptions,
    "Running": study.SearchOptions,
}


@dataclass(frozen=True)
class Flag:
    """An option on the command line, under a heading of the help."""

    name: str
    option: Option
    panel: str
    is_for_reading: bool = False  # Whether it goes to `read`, and not to the study.

    @property
    def spelling(self) -> str:
        """As it is typed."""
        return flag(self.name, self.option)

    def parse(self, typed: object, where: str) -> object:
        """The library's value for what was typed, or for what a config file holds."""
        try:
            value = self.option.kind.parse(typed)
            self.option.kind.check(value)  # Here an error can still say where the value stood.
        except Unfit as unfit:
            raise InputError(f"{where} {unfit}") from None
        except InputError as error:
            raise InputError(*(f"{where}: {problem}" for problem in error.problems)) from None
        return value


def flags_of(*specs: type) -> dict[str, Flag]:
    """The flags for a study's options, then those for reading that it does not take itself."""
    flags: dict[str, Flag] = {}
    for spec in (*specs, ReadOptions):
        for name, option in options_of(spec).items():
            panels = [title for title, group in _PANELS.items() if name in options_of(group)]
            panel = "Reading" if spec is ReadOptions else next(iter(panels), "Study")
            panel = _FIRST_PANEL if name in _FIRST_FLAGS else panel
            if not isinstance(option.kind, PythonObject):
                flags.setdefault(name, Flag(name, option, panel, spec is ReadOptions))
    return flags


SOURCE = Flag(
    "source", Option(File(), "A folder, a network file, or example:hearn, braess or city."), ""
)
ALL_FLAGS: Mapping[str, Flag] = flags_of(
    study.SolveOptions,
    study.CompareOptions,
    study.EvaluateOptions,
    study.AssignOptions,
    StudyOptions,
    ServingOptions,
)


def respelt(problem: str) -> str:
    """An error of the library, with flags for its keywords."""
    return as_flags(problem, {name: known.option for name, known in ALL_FLAGS.items()})


def with_config_lines(problem: str) -> str:
    """As `respelt`, followed by its advice on reading as lines of a config file."""
    advised = {**options_of(ReadOptions), "free_links": ALL_FLAGS["free_links"].option}
    lines = config_lines(problem, advised) if " give `" in problem.lower() else []
    return respelt(problem) + (f" [In a config file: {' | '.join(lines)}]" if lines else "")
