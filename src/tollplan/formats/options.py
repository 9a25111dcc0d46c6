"""What a user can say about how to read a network."""

# ruff: noqa: RUF009 - `_option` returns a field, not a shared default.

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from tollplan.errors import InputError
from tollplan.formats.units import LENGTH, SPEED, TIME

ZONE_RULES = ("auto", "centroids", "zone-id", "node-id")
_LARGEST = 1e9


def _option(help_text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help_text})


@dataclass(frozen=True)
class ClassOptions:
    """One user class. Each item of `ReadOptions.classes` is a mapping with these keys."""

    name: str = _option("The class's name in results.", "all")
    demand: Any = _option("Its own demand file or table. Default: the network's demand.")
    matrix: str | None = _option("Its OMX matrix, or its column of a demand table.")
    share: float | None = _option("The multiple of that demand which is this class's. Default: 1.")
    value_of_time: float | None = _option("Money per hour. Default: the network's.")
    pce: float = _option("Car equivalents of one vehicle.", 1.0)
    toll_multiplier: float = _option("The multiple of each new toll that it pays.", 1.0)
    barred: Any = _option("Links that it may not use: a file, a table or a list of link ids.")
    barred_types: Sequence[str] = _option("Link types that it may not use.", ())
    mode: str | None = _option("Its name in `allowed_uses`, or its letter in `modes`.")

    def __post_init__(self) -> None:
        problems = _number_problems(
            self, ("value_of_time", "pce"), ("share", "toll_multiplier"), f"class {self.name!r}: "
        )
        if not isinstance(self.name, str) or not self.name.strip():
            problems.append(f"A class's name must be text, not {self.name!r}.")
        if problems:
            raise InputError(*problems)
        if not isinstance(self.barred_types, list | tuple | set | frozenset):
            object.__setattr__(self, "barred_types", (self.barred_types,))


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read`. Each field's `metadata["help"]` describes it."""

    demand: Any = _option("The demand file, if it is not the one beside the network.")
    nodes: Any = _option("The node file, if it is not the one beside the network.")
    matrix: str | None = _option("Which matrix of an OMX file, or column of a table, holds trips.")
    lookup: str | None = _option("Which lookup of an OMX file holds the zone ids.")
    classes: Sequence[Any] | None = _option("User classes. Default: one class.")
    demand_scale: float = _option("Multiply all demand by this.", 1.0)
    distance_factor: float | None = _option("The time that one unit of length costs.")
    toll_factor: float | None = _option("The time that one unit of an existing toll costs.")
    value_of_time: float | None = _option("Money per hour. With it, tolls are money.")
    time_unit: str | None = _option("The unit of link times: seconds, minutes or hours.")
    length_unit: str | None = _option("The unit of link lengths: m, km, ft or mi.")
    speed_unit: str | None = _option("The unit of link speeds: km/h, mph or m/s.")
    capacity_per_lane: bool | None = _option("Whether capacity is per lane. Default: in GMNS.")
    lane_capacity: float | None = _option("Capacity per lane, for links that give no capacity.")
    delay_function: str = _option("The function of links that name none: bpr or conical.", "bpr")
    zones: str = _option("How zones meet nodes: auto, centroids, zone-id or node-id.", "auto")
    through_zones: bool | None = _option("Whether trips may pass through the zones' nodes.")
    mode: str | None = _option("The use or mode whose links are open. Default: cars.")
    drop_unreachable: bool = _option("Leave out trips with no path or an unknown zone.", False)
    crs: str | None = _option("The coordinate system of the nodes, such as EPSG:26771.")
    columns: Mapping[str, str] | None = _option("Your names for columns, as ours=yours.")
    decimal: str | None = _option("The decimal mark in tables, where it is ambiguous: . or ,")
    encoding: str | None = _option("The encoding of text that is not Unicode, such as cp1250.")

    def __post_init__(self) -> None:
        problems = _number_problems(
            self,
            ("demand_scale", "value_of_time", "lane_capacity"),
            ("distance_factor", "toll_factor"),
            "--",
        )
        for name, units in (("time_unit", TIME), ("length_unit", LENGTH), ("speed_unit", SPEED)):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, units.find(str(given)) or given)
                problems += _choice_problems(name, getattr(self, name), tuple(units.size))
        problems += _choice_problems("zones", self.zones, ZONE_RULES)
        if self.decimal is not None:
            problems += _choice_problems("decimal", self.decimal, (".", ","))
        if self.columns is not None and not isinstance(self.columns, Mapping):
            problems.append("columns must map our names to yours, as {'capacity': 'CAP_AM'}.")
        if problems:
            raise InputError(*problems)
        object.__setattr__(self, "classes", _parse_classes(self.classes))

    @staticmethod
    def parse(options: Mapping[str, Any]) -> "ReadOptions":
        """Options from keywords, with a clear error for one that does not exist."""
        return ReadOptions(**_known(ReadOptions, options, "reading option"))

    @property
    def user_classes(self) -> Sequence[ClassOptions]:
        """The classes to read: at least one."""
        return self.classes or (ClassOptions(),)


def _parse_classes(items: Any) -> tuple[ClassOptions, ...] | None:
    if not items:
        return None
    if not isinstance(items, list | tuple) or not all(
        isinstance(item, Mapping | ClassOptions) for item in items
    ):
        raise InputError("classes must be a list of mappings, as [{'name': 'car', 'share': 0.9}].")
    classes = tuple(
        item
        if isinstance(item, ClassOptions)
        else ClassOptions(**_known(ClassOptions, item, "class option"))
        for item in items
    )
    names = [group.name for group in classes]
    if len(set(names)) < len(names):
        raise InputError(f"Each class needs a name of its own; these are {', '.join(names)}.")
    return classes


def _known(kind: type[Any], given: Mapping[str, Any], what: str) -> dict[str, Any]:
    names = [option.name for option in fields(kind)]
    if unknown := [key for key in given if key not in names]:
        raise InputError(f"There is no {what} {unknown[0]!r}. Choose from {', '.join(names)}.")
    return {key: value for key, value in given.items() if value is not None}


def _number_problems(
    owner: object, positive: Sequence[str], non_negative: Sequence[str], prefix: str
) -> list[str]:
    problems = []
    for name in (*positive, *non_negative):
        value = getattr(owner, name)
        if value is None:
            continue
        least = 1 / _LARGEST if name in positive else 0
        number = float(value) if isinstance(value, Real) else math.nan
        if not least <= number <= _LARGEST:
            label = name.replace("_", "-") if prefix == "--" else name
            bound = "a positive number" if least else "a number, 0 or more"
            problems.append(
                f"{prefix}{label} must be {bound} (from {least:g} to {_LARGEST:g}), not {value!r}."
            )
    return problems


def _choice_problems(name: str, value: object, choices: tuple[str, ...]) -> list[str]:
    if value in choices:
        return []
    return [f"--{name.replace('_', '-')} must be {' or '.join(map(repr, choices))}, not {value!r}."]
