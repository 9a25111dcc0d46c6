"""Every flag, once. The commands' signatures, their help and the config file all come from here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from tollplan.errors import InputError
from tollplan.formats.options import ClassOptions, ReadOptions
from tollplan.study.options import flag

Kind = Literal[
    "text", "path", "switch", "count", "number", "texts", "counts", "numbers", "pairs", "classes"
]

_TYPES: dict[str, tuple[type, ...]] = {
    "text": (str, int),
    "path": (str,),
    "switch": (bool,),
    "count": (int,),
    "number": (int, float),
}
_WORDS = {"switch": "true or false", "count": "a whole number", "number": "a number"}


@dataclass(frozen=True)
class Flag:
    """An option under its library name."""

    name: str
    kind: Kind
    help: str
    metavar: str | None = None

    @property
    def spelling(self) -> str:
        """As it is typed."""
        return "--class" if self.kind == "classes" else flag(self.name)

    def parse(self, value: Any, where: str) -> Any:
        """The library's value for what was typed, or for what a config file holds."""
        if self.kind in ("texts", "counts", "numbers"):
            items = value.split(",") if isinstance(value, str) else value
            items = items if isinstance(items, list) else [items]
            return [_scalar(self.kind[:-1], item, where) for item in items if item != ""]
        if self.kind == "pairs":
            return _pairs(value, where)
        if self.kind == "classes":
            return [
                _user_class(item, where) for item in (value if isinstance(value, list) else [value])
            ]
        return _scalar(self.kind, value, where)


def _scalar(kind: str, value: Any, where: str) -> Any:
    try:
        if isinstance(value, str) and kind in ("count", "number"):
            value = int(value) if kind == "count" else float(value)
    except ValueError:
        value = value.strip()
    if type(value) not in _TYPES[kind] or value == "":
        raise InputError(f"{where}: expected {_WORDS.get(kind, 'some text')}, not {value!r}")
    return {"text": lambda: str(value).strip(), "number": lambda: float(value)}.get(
        kind, lambda: value
    )()


def _pairs(value: Any, where: str) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    pairs = {}
    for text in value if isinstance(value, list) else [value]:
        for item in str(text).split(","):
            name, equals, rest = item.partition("=")
            if not equals:
                raise InputError(f"{where}: expected NAME=VALUE, not {item!r}")
            pairs[name.strip()] = rest.strip()
    return pairs


def _user_class(value: Any, where: str) -> dict[str, Any]:
    given = {name.replace("-", "_"): item for name, item in _pairs(value, where).items()}
    for field in fields(ClassOptions):
        item = given.get(field.name)
        if item is not None and "float" in str(field.type):
            given[field.name] = _scalar("number", item, f"{where}, {field.name}")
        elif isinstance(item, str) and field.name == "barred_types":
            given[field.name] = item.split("+")
    return given


def _reading_flags() -> Iterator[Flag]:
    kinds: dict[str, Kind] = {"demand": "path", "nodes": "path", "columns": "pairs"}
    for field in fields(ReadOptions):
        annotation = str(field.type)
        kind: Kind = (
            "switch" if "bool" in annotation else "number" if "float" in annotation else "text"
        )
        if field.name == "classes":
            names = ", ".join(option.name for option in fields(ClassOptions))
            text = f"A user class, as name=truck,share=0.1,pce=2. Repeat for each. Keys: {names}."
            yield Flag("classes", "classes", text)
        else:
            yield Flag(field.name, kinds.get(field.name, kind), field.metadata["help"])


READING = tuple(_reading_flags())

METHOD = Flag(
    "method", "text", "auto (the default), pbcd, pbcd-prime, h1, h2, h3, h4 or exhaustive.", "NAME"
)
MAX_TOLLS = Flag("max_tolls", "count", "Choose at most this many toll points.", "K")
AIMS = (
    MAX_TOLLS,
    Flag("links", "path", "Set the prices on these links."),
    Flag("minimum_tolls", "switch", "Reach the system optimum with as few points as can be found."),
    Flag("target_red", "number", "Reach this R.E.D., such as 0.2, with few points.", "FRACTION"),
)
BUDGETS = Flag("max_tolls", "counts", "The budgets, such as 10,20,30.", "K,K,...")
METHODS = Flag("methods", "texts", "The methods to run. Default: all that accept the job.")
TOLLS = Flag("tolls", "path", "A file of links and their tolls.")
DEMAND_LEVELS = Flag("demand_scale", "numbers", "One multiple of demand, or several: 0.9,1,1.1.")
ASSIGNMENT = (
    TOLLS,
    Flag("system_optimum", "switch", "Solve the system optimum, not the user equilibrium."),
    Flag("gap", "number", "The relative gap to reach. Default: 1e-10."),
    Flag("max_iterations", "count", "Give up after this many iterations. Default: 500."),
)
RULES = (
    Flag("candidates", "path", "The links that may be tolled, with any cap, required and group."),
    Flag("link_types", "texts", "Only links of these types may be tolled."),
    Flag("exclude_connectors", "switch", "Centroid connectors may not be tolled."),
    Flag("two_way", "switch", "The two directions of a road share a price and are one point."),
    Flag("max_toll", "number", "The highest price.", "LEVEL"),
    Flag("min_toll", "number", "The lowest price worth collecting.", "LEVEL"),
    Flag("toll_step", "number", "Prices are multiples of this, such as 0.25.", "LEVEL"),
)
SEARCH = (
    Flag("seed", "count", "The same seed gives the same scheme. Default: 0."),
    Flag("time_limit", "number", "End the search after this long, with its best.", "SECONDS"),
    Flag("start", "path", "A toll file to start from."),
    Flag("resume", "switch", "Go on from the checkpoint in --out."),
)
SCORING = (
    Flag("gap", "number", "A tighter relative gap for the final assignment."),
    Flag("point_benefits", "text", "How many points' benefits to solve for.", "auto|all|none"),
    Flag("scheduler", "text", "Run on this Dask cluster, such as tcp://host:8786.", "ADDRESS"),
)
RUNNING = (
    Flag("threads", "count", "How many threads to use. Default: all cores."),
    Flag("out", "path", "Save the result in this folder.", "DIR"),
)
CONFIGURABLE = {
    one.name: one
    for group in (READING, (METHOD, METHODS), AIMS, ASSIGNMENT, RULES, SEARCH, SCORING, RUNNING)
    for one in group
}
