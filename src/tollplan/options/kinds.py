"""The kinds of value that options take: how each is typed, and how it is checked."""

import glob
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import ClassVar

PERIOD_MARK = "{period}"  # In a file's or column's name, it stands for each period's name.


class Unfit(ValueError):
    """A value that its option cannot take. The text is printed after the option's name."""

    @staticmethod
    def of(value: object, wanted: str) -> "Unfit":
        return Unfit(f"must be {wanted}, not {value!r}")


class Kind:
    """How an option's value is parsed and checked. This base class takes any text."""

    metavar: ClassVar[str | None] = "TEXT"
    repeats: ClassVar[bool] = False  # Whether the flag may be given several times.

    def parse(self, typed: object) -> object:
        """The keyword's value for what a flag or a config file holds."""
        if type(typed) not in (str, int) or typed == "":
            raise Unfit.of(typed, "some text")
        return str(typed).strip()

    def check(self, value: object) -> object:
        """The keyword's value in its standard form."""
        return value

    def beside(self, folder: Path, value: object) -> object:
        """A parsed value, with its paths taken from the folder of a config file."""
        return value


class Text(Kind):
    """A name, which the code that uses it looks up."""

    def check(self, value: object) -> str:
        return str(value).strip()


class TileAddress(Kind):
    """A template of map tiles. Its first group is the only site that a page may then call on."""

    PATTERN = re.compile(r"(https?://(?:\{s\}\.)?[\w.-]+(?::\d+)?)/[!-~]+", re.ASCII)

    def check(self, value: object) -> str:
        text = str(value).strip()
        if not self.PATTERN.fullmatch(text) or not all(f"{{{part}}}" in text for part in "zxy"):
            raise Unfit.of(value, "an http or https address with {z}, {x} and {y} in it")
        return text.replace("{s}", "a").replace("{r}", "")  # Any of a provider's servers will do.


@dataclass(frozen=True)
class Choice(Kind):
    names: tuple[str, ...]

    def check(self, value: object) -> object:
        if not isinstance(value, str) or value not in self.names:
            raise Unfit.of(value, " or ".join(map(repr, self.names)))
        return value


class Switch(Kind):
    metavar = None

    def parse(self, typed: object) -> bool:
        if isinstance(typed, str) and typed.casefold() in ("true", "false"):
            return typed.casefold() == "true"
        if not isinstance(typed, bool):
            raise Unfit.of(typed, "true or false")
        return typed

    def check(self, value: object) -> bool:
        if isinstance(value, Iterable) or value not in (True, False):
            raise Unfit.of(value, "True or False")
        return bool(value)


@dataclass(frozen=True)
class Count(Kind):
    metavar = "N"
    least: int = 0
    most: float = math.inf

    def parse(self, typed: object) -> object:
        return _converted(int, typed)

    def check(self, value: object) -> int:
        if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < self.least:
            raise Unfit.of(value, f"a whole number of {self.least} or more")
        if int(value) > self.most:
            raise Unfit.of(value, f"at most {self.most}")
        return int(value)


@dataclass(frozen=True)
class Number(Kind):
    metavar = "X"
    least: float = 0.0
    most: float = math.inf
    positive: bool = False
    unlimited: bool = False  # Whether infinity is allowed, for no limit.

    def parse(self, typed: object) -> object:
        return _converted(float, typed)

    def check(self, value: object) -> float:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        number = float(value) if is_number else math.nan  # type: ignore[arg-type]
        fits = self.least <= number <= self.most and (number > 0 or not self.positive)
        if fits and (self.unlimited or math.isfinite(number)):
            return number
        if self.most < math.inf:
            kind = "a positive number" if self.least > 0 else "a number"
            raise Unfit.of(value, f"{kind} from {self.least:g} to {self.most:g}")
        raise Unfit.of(value, "a number above 0" if self.positive else "a number of 0 or more")


@dataclass(frozen=True)
class File(Kind):
    """A path. The library may take a table in its place, which the reader checks."""

    metavar = "FILE"
    # Whether a name that is not beside a config file is left for the reader to find.
    may_lie_with_network: bool = False

    def parse(self, typed: object) -> str:
        if not isinstance(typed, str) or not typed:
            raise Unfit.of(typed, "a path")
        return typed

    def beside(self, folder: Path, value: object) -> object:
        if not isinstance(value, str):
            return value
        path = folder / Path(value).expanduser()
        pattern = glob.escape(path.as_posix()).replace(PERIOD_MARK, "*")
        # Path.glob takes no absolute pattern.
        is_found = path.exists() or glob.glob(pattern)  # noqa: PTH207
        return value if self.may_lie_with_network and not is_found else str(path)


class FileOrIds(Kind):
    """A path, or ids typed with commas. Text is a path if it exists or looks like one."""

    metavar = "N,N|FILE"

    def parse(self, typed: object) -> object:
        if isinstance(typed, str) and _is_path(typed):
            return typed
        ids = as_list(Several(Text()).parse(typed))
        if not any(ids):
            raise Unfit.of(typed, "a path, or ids with commas between")
        return list(filter(None, ids))

    def check(self, value: object) -> object:
        if isinstance(value, str | Integral) and not isinstance(value, bool):
            return self.parse(str(value))
        return list(value) if isinstance(value, Iterator) else value

    def beside(self, folder: Path, value: object) -> object:
        return File().beside(folder, value)


@dataclass(frozen=True)
class Several(Kind):
    """A list, typed with commas. One value is a list of one."""

    metavar = "A,B,..."
    item: Kind
    may_be_empty: bool = False
    separator: str = ","

    def parse(self, typed: object) -> object:
        items = typed.split(self.separator) if isinstance(typed, str) else as_list(typed)
        return [self.item.parse(item) for item in items if item != ""]

    def check(self, value: object) -> object:
        if not (items := as_list(value)) and not self.may_be_empty:
            raise Unfit.of(value, "one value or more")
        return tuple(dict.fromkeys(self.item.check(item) for item in items))


class Names(Several):
    """As `Several`, and a flag that is repeated adds to the list."""

    metavar = "NAME,..."
    repeats = True

    def parse(self, typed: object) -> object:
        return super().parse(",".join(map(str, as_list(typed))))


class OneOrSeveral(Several):
    """As `Several`, but one value stays as it is, since a list asks for a series of results."""

    def parse(self, typed: object) -> object:
        items = as_list(super().parse(typed))
        return items[0] if len(items) == 1 else items

    def check(self, value: object) -> object:
        return super().check(value) if _is_list(value) else self.item.check(value)


@dataclass(frozen=True, kw_only=True)
class Pairs(Kind):
    """A mapping, typed as `a=b,c=d`."""

    metavar = "A=B,..."
    repeats = True
    distinct: bool = False  # Whether a name with two values is refused. Otherwise the last wins.

    def parse(self, typed: object) -> dict[str, object]:
        if isinstance(typed, Mapping):
            return dict(typed)
        pairs: dict[str, object] = {}
        for text in as_list(typed):
            for item in str(text).split(","):
                name, equals, rest = item.partition("=")
                if not equals:
                    raise Unfit.of(item, "NAME=VALUE")
                name = name.strip()
                rest = rest.strip()
                if self.distinct and pairs.get(name, rest) != rest:
                    raise Unfit(f"gives {name} twice, as {pairs[name]} and {rest}")
                pairs[name] = rest
        return pairs

    def check(self, value: object) -> dict[str, object]:
        if not isinstance(value, Mapping):
            raise Unfit.of(value, "a mapping")
        return dict(value)


@dataclass(frozen=True)
class Amounts(Pairs):
    """A number for each name, typed as `a=1,b=0.5`."""

    amount: Number

    def parse(self, typed: object) -> dict[str, object]:
        return {name: self.amount.parse(amount) for name, amount in super().parse(typed).items()}

    def check(self, value: object) -> dict[str, object]:
        amounts: dict[str, object] = {}
        for name, amount in super().check(value).items():
            try:
                amounts[str(name).strip()] = self.amount.check(amount)
            except Unfit as unfit:
                raise Unfit(f"of {str(name)!r} {unfit}") from None
        return amounts


@dataclass(frozen=True)
class PythonObject(Kind):
    """A value that only Python code can pass, such as an executor. Its option has no flag."""

    wanted: str
    attribute: str  # The value is accepted if it has this attribute.

    def check(self, value: object) -> object:
        if not hasattr(value, self.attribute):
            raise Unfit(f"must be {self.wanted}, not a {type(value).__name__}")
        return value


def as_list(value: object) -> list[object]:
    """One value or several, as a list."""
    return list(value) if isinstance(value, Iterable) and _is_list(value) else [value]


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _is_path(text: str) -> bool:
    """Unlike `Path.is_file`, `os.path`'s does not raise on a list too long to be a file's name."""
    has_extension = Path(text).suffix[1:].isalpha() and "," not in text
    return os.path.isfile(text) or has_extension or "/" in text or os.sep in text  # noqa: PTH113


def _converted(convert: type[int] | type[float], typed: object) -> object:
    """Text that spells no number stays as it is, for `check` to refuse."""
    try:
        return convert(typed) if isinstance(typed, str) else typed
    except ValueError:
        return typed
