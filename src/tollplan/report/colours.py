"""The colours of the page and of the Matplotlib figures.

Blue against orange, and a ramp that darkens steadily, stay distinct with any common colour
blindness. Line width repeats what the colour says, for print in grey.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tollplan._arrays import Floats, Ints
from tollplan._json import JsonObject
from tollplan.report.numerals import round_up, short

INK = "#14263c"
BLUE = "#1f63a8"
ORANGE = "#c2540a"
HIGHLIGHT = "#ffd84d"
CORDON = "#5a3fa0"
COUNTS = {"close": "#7d8896", "high": ORANGE, "low": BLUE}


@dataclass(frozen=True)
class Pen:
    """How a link is drawn, and what the legend calls it."""

    label: str
    colour: str
    weight: float = 1.0
    dash: tuple[float, ...] = ()


PLAIN = Pen("No figure", "#cfd4db", 0.7)
CONNECTOR = Pen("Access to a zone", "#e1e4e9", 0.5)
CLOSED = Pen("Closed", "#5b6675", 0.8, (3, 4))

_DIVERGING = (BLUE, "#5b9bd0", "#a9cbe6", "#c5cad1", "#f6c48b", "#ea8f3a", ORANGE)
_DIVERGING_WEIGHTS = (2.2, 1.6, 1.1, 0.7, 1.1, 1.6, 2.2)
# From the least gain or loss to the greatest.
_GAINS = ("#a9cbe6", "#6ba6d6", "#3580c0", "#17508f", "#0a2850")
_LOSSES = ("#fbdfb4", "#f5ad5c", "#e0722f", "#a83210", "#571209")
_UNCHANGED = "#eef0f3"
# The shares of the zones below each break. The bands narrow towards those most affected.
_MANY_ZONES = (0.3, 0.6, 0.8, 0.95)
_FEW_ZONES = (0.7,)


@dataclass(frozen=True)
class Scale:
    """Bands of values, with a break between each two."""

    breaks: tuple[float, ...]
    bands: tuple[Pen, ...]
    unchanged: int | None = None  # The band that holds only zero, give or take rounding error.

    def band_of(self, values: Floats) -> Ints:
        """The band of each value. One on a break belongs to the band further from zero."""
        passed = [values > limit if limit < 0 else values >= limit for limit in self.breaks]
        return np.asarray(np.sum(passed, axis=0))

    @property
    def ticks(self) -> list[str]:
        """The breaks, as the legend prints them."""
        is_signed = self.breaks[0] < 0
        return [("+" if is_signed and limit > 0 else "") + short(limit) for limit in self.breaks]

    @property
    def marks(self) -> list[tuple[float, str]]:
        """The ticks, each with the number of bands to its left. One mark stands for no change."""
        marks: list[tuple[float, str]] = list(enumerate(self.ticks, start=1))
        if (band := self.unchanged) is None:
            return marks
        return sorted(
            [mark for mark in marks if mark[0] not in (band, band + 1)] + [(band + 0.5, "0")]
        )

    def as_json(self, title: str) -> JsonObject:
        """For the page's map and its legend."""
        bands = [asdict(band) for band in self.bands]
        return {"title": title, "breaks": self.breaks, "bands": bands, "marks": self.marks}


def _scale(breaks: Sequence[float], colours: Sequence[str], weights: Sequence[float]) -> Scale:
    pens = (Pen("", colour, weight) for colour, weight in zip(colours, weights, strict=True))
    return Scale(tuple(breaks), tuple(pens))


LOAD = _scale(
    (0.5, 0.8, 1.0, 1.25, 1.5, 2.0),
    ("#cfd4db", "#f0d58c", "#f2ab4e", "#e0722f", "#b93f3a", "#7d1f52", "#38134f"),
    (0.7, 0.9, 1.2, 1.5, 1.8, 2.0, 2.2),
)


def flow_change(links: pd.DataFrame) -> Floats:
    """Each link's flow with the scheme, less its flow without."""
    return (links["flow"] - links["untolled_flow"]).to_numpy(float)


def change_scale(tables: Sequence[pd.DataFrame]) -> Scale:
    """One scale of flow changes for several tables of links, so that their maps can be compared."""
    noise = 1e-4 * max(links["untolled_flow"].max() for links in tables)
    changes = np.concatenate([flow_change(links) for links in tables])
    return _scale(_breaks(changes, noise), _DIVERGING, _DIVERGING_WEIGHTS)


def gain_scale(gains: Floats, noise: float) -> Scale:
    """A scale of gains per trip, in which those below `noise` are none. Blue is the welcome side.

    Gains and losses have breaks of their own, since one side is often far the smaller.
    """
    lost = -gains[gains <= -noise]
    won = gains[gains >= noise]
    most_lose = len(lost) >= len(won)
    losses = _side_breaks(lost, _MANY_ZONES if most_lose else _FEW_ZONES, noise)
    wins = _side_breaks(won, _FEW_ZONES if most_lose else _MANY_ZONES, noise)
    shades = [*_shades(_LOSSES, len(losses))[::-1], _UNCHANGED, *_shades(_GAINS, len(wins))]
    breaks = (*(-limit for limit in reversed(losses)), *wins)
    return Scale(breaks, tuple(Pen("", shade, 2.2) for shade in shades), len(losses))


def _side_breaks(sizes: Floats, shares: Sequence[float], noise: float) -> list[float]:
    """Where each band of one side starts. Breaks have two digits, and leave no band empty."""
    breaks = [noise]
    for size in np.quantile(sizes, shares) if len(sizes) else ():
        limit = float(f"{size:.2g}")
        if ((sizes >= breaks[-1]) & (sizes < limit)).any() and (sizes >= limit).any():
            breaks.append(limit)
    return breaks


def _shades(ramp: Sequence[str], count: int) -> list[str]:
    """So many of a ramp's five colours, well apart."""
    chosen = {1: [2], 2: [1, 3], 3: [0, 2, 4], 4: [0, 1, 3, 4], 5: [0, 1, 2, 3, 4]}[count]
    return [ramp[position] for position in chosen]


def _breaks(values: ArrayLike, noise: float) -> list[float]:
    """Three round breaks on each side of zero, set by the values that are more than noise."""
    sizes = np.abs(np.asarray(values))
    sizes = sizes[sizes > noise]
    top = round_up(float(np.quantile(sizes, 0.9)) / 2) if len(sizes) else round_up(100 * noise or 1)
    steps = [round_up(top / 12), round_up(top / 3), top]
    return [-step for step in reversed(steps)] + steps
