"""The page's charts. Positions are percentages, so that text keeps its size on any screen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tollplan._arrays import Floats
from tollplan.report.numerals import round_up, short


@dataclass(frozen=True)
class Axis:
    """Maps values onto 0 to 100, with `start` at 0: the left, or the top."""

    title: str
    start: float
    end: float
    labels: Sequence[tuple[float, str]]

    def place(self, values: ArrayLike) -> Floats:
        """The positions of values."""
        share = (np.asarray(values, dtype=float) - self.start) / (self.end - self.start)
        return np.asarray(np.round(100 * share, 2) + 0.0)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """The position and the text of each label."""
        return [(float(self.place(value)), text) for value, text in self.labels]


@dataclass(frozen=True)
class Shape:
    """SVG path data, the class that styles it, and its name in the legend if it has one."""

    style: str
    path: str
    name: str = ""


@dataclass(frozen=True)
class Dot:
    """A point with a label. One that stands for a scheme of a series can `pick` it."""

    x: float
    y: float
    label: str = ""
    style: str = ""
    pick: int | None = None
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """Two axes, and what is drawn on them."""

    x: Axis
    y: Axis
    shapes: Sequence[Shape]
    dots: Sequence[Dot] = ()


def line(x: Floats, y: Floats) -> str:
    """The path through some positions."""
    return "M" + "L".join(f"{across} {down}" for across, down in zip(x, y, strict=True))


def line_style(position: int) -> str:
    """One of the styles that tell several lines apart, in grey too."""
    return f"line line-{position % 5}"


def compact(value: float) -> str:
    """A round figure that fits beside an axis."""
    for suffix, size in (("bn", 1e9), ("m", 1e6)):
        if abs(value) >= size:
            return short(value / size) + suffix
    return short(value)


def horizontal_axis(
    title: str,
    values: ArrayLike,
    least_step: float = 1e-6,
    text: Callable[[float], str] = compact,
    steps: int = 6,
) -> Axis:
    """A horizontal axis that covers the values, from one round figure to another."""
    low = float(np.min(values))
    high = float(np.max(values))
    step = round_up(max((high - low) / steps, least_step))
    first = math.floor(low / step + 0.01)
    last = max(math.ceil(high / step - 0.01), first + 1)
    labels = [(tick * step, text(tick * step)) for tick in range(first, last + 1)]
    return Axis(title, first * step, last * step, labels)


def vertical_axis(
    title: str, values: ArrayLike, least_step: float = 1e-6, text: Callable[[float], str] = compact
) -> Axis:
    """A vertical axis that covers the values, from one round figure to another."""
    axis = horizontal_axis(title, values, least_step, text, steps=5)
    return Axis(title, axis.end, axis.start, axis.labels)
