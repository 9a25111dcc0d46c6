"""The options that studies share, which check themselves."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Integral, Real
from os import PathLike
from typing import Any

from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.study.encoding import plain
from tollplan.study.process import available_cores

# Takes the stage's name, the share of it that is done, and the best R.E.D. so far.
Progress = Callable[[str, float | None, float | None], None]

SEARCH_ONLY = ("seed", "time_limit", "start", "parameters", "resume")
POINT_BENEFITS = ("auto", "all", "none")


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `tollplan.solve`."""

    candidates: Any = None
    link_types: Sequence[str] = ()
    exclude_connectors: bool = False
    two_way: bool = False
    max_toll: float | None = None
    min_toll: float = 0.0
    toll_step: float = 0.0

    seed: int = 0
    time_limit: float | None = None
    start: Any = None
    parameters: Any = None
    resume: bool = False

    gap: float | None = None
    point_benefits: str = "auto"
    threads: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    out: str | PathLike[str] | None = None
    progress: Progress | None = None

    @staticmethod
    def parse(given: Mapping[str, Any], refused: Sequence[str] = ()) -> "Options":
        """Take a function's keywords, where None stands for the default."""
        known = [field.name for field in fields(Options) if field.name not in refused]
        refuse(unknown_option(name, known) for name in given if name not in known)
        chosen = {name: value for name, value in given.items() if value is not None}
        types = chosen.get("link_types", ())
        chosen["link_types"] = tuple(str(name).strip() for name in as_list(types))
        options = Options(**chosen)
        refuse(options._faults())
        refuse(options._contradictions())
        return options

    @property
    def thread_count(self) -> int:
        """The threads to use on this machine."""
        return int(self.threads or available_cores())

    def recorded(self) -> dict[str, Any]:
        """The options as a result keeps them."""
        skipped = ("executor", "progress", "out")
        names = [field.name for field in fields(self) if field.name not in skipped]
        return {name: record(getattr(self, name)) for name in names}

    def _faults(self) -> Iterator[str]:
        for name in ("max_toll", "time_limit", "gap"):
            if getattr(self, name) is not None:
                yield from number_faults(name, getattr(self, name), above=0, finite=name == "gap")
        for name in ("min_toll", "toll_step"):
            yield from number_faults(name, getattr(self, name))
        yield from count_faults("seed", self.seed)
        if self.threads is not None:
            yield from count_faults("threads", self.threads, least=1)
        if self.point_benefits not in POINT_BENEFITS:
            yield f"--point-benefits must be auto, all or none, not {self.point_benefits!r}"
        if self.executor is not None and not hasattr(self.executor, "submit"):
            yield "executor must be a concurrent.futures.Executor"

    def _contradictions(self) -> Iterator[str]:
        if self.max_toll is not None and self.min_toll > self.max_toll:
            yield f"--min-toll {self.min_toll:g} is above --max-toll {self.max_toll:g}"
        if self.resume and self.out is None:
            yield "--resume needs --out, the folder that holds the checkpoint"
        if self.executor is not None and self.scheduler is not None:
            yield "give an executor or a scheduler, not both"


def flag(name: str) -> str:
    """An option as the command line spells it."""
    return "--" + name.replace("_", "-")


def refuse(problems: Iterable[str]) -> None:
    """Raise all the problems at once, if there are any."""
    if found := list(problems):
        raise InputError(*found)


def unknown_option(name: str, known: Sequence[str]) -> str:
    """The message for an option that does not exist here."""
    close = get_close_matches(name, known, n=1)
    return f"there is no option {name!r} here" + (f"; did you mean {close[0]!r}?" if close else "")


def as_list(value: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def record(value: Any) -> Any:
    """An option's value in JSON. A table in memory is named by its type."""
    return f"({type(value).__name__})" if hasattr(value, "to_dict") else plain(value)


def number_faults(
    name: str, value: Any, above: float | None = None, *, finite: bool = True
) -> Iterator[str]:
    """Complain unless the value is a number of 0 or more, or one that exceeds `above`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    number = float(value) if is_number else math.nan
    if not (number >= 0 if above is None else number > above) or (finite and math.isinf(number)):
        bound = "of 0 or more" if above is None else f"above {above:g}"
        yield f"{flag(name)} must be a number {bound}, not {value!r}"


def count_faults(name: str, value: Any, least: int = 0) -> Iterator[str]:
    """Complain unless the value is a whole number of at least `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        yield f"{flag(name)} must be a whole number of {least} or more, not {value!r}"


def require_network(network: Any) -> None:
    """Catch the commonest slip, a path in place of what `read` makes of it."""
    if not isinstance(network, Network):
        raise InputError(
            f"expected a Network, such as tollplan.read gives, not a {type(network).__name__}"
        )
