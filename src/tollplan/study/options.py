"""The options of the studies. Each is declared here once, for its keyword, flag and config key."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike
from typing import Annotated, Required, TypeAlias, TypedDict

import pandas as pd
from shapely.geometry.base import BaseGeometry

from tollplan.formats import Source
from tollplan.formats.options import Elasticity, Noise
from tollplan.network.cordons import CHARGES
from tollplan.options.declaring import Option
from tollplan.options.kinds import (
    Choice,
    Count,
    File,
    FileOrIds,
    Number,
    OneOrSeveral,
    PythonObject,
    Several,
    Switch,
    Text,
    TileAddress,
    Unfit,
)
from tollplan.pricing.paper.parameters import PbcdParameters
from tollplan.results.result import Result
from tollplan.schemes.model import Scheme

# Takes the stage's name, the share of it that is done, and the best R.E.D. so far.
Progress: TypeAlias = Callable[[str, float | None, float | None], None]
Tolls: TypeAlias = (
    Source
    | Scheme
    | Result
    | Mapping[int, float]
    | Mapping[str, float]
    | Mapping[int | str, float]
    | pd.Series
)
Links: TypeAlias = Source | Result | Iterable[int | str]
Area: TypeAlias = Source | Scheme | BaseGeometry | Iterable[int | str]

OBJECTIVES = SOCIAL_COST, NET_BENEFIT = "social-cost", "net-benefit"
_LIMIT = Number(positive=True, unlimited=True)
_AMOUNT = Number(most=1e18)
_FACTOR = Number(least=1e-9, most=1e9)
_CROSSINGS = "A designed cordon has at most this many crossings."
_MOST_EFFORT = 10_000
_LONGEST_LIFE = 200
_BUDGET = "Choose at most this many toll points."


@dataclass(frozen=True)
class Fraction(Number):
    def check(self, value: object) -> float:
        if (number := super().check(value)) > 1:
            raise Unfit(f"is a fraction from 0 to 1: for {number:g}%, give {number / 100:g}")
        return number


@dataclass(frozen=True)
class _Multiple(Number):
    def check(self, value: object) -> float:
        if (number := super().check(value)) > _MOST_EFFORT:
            raise Unfit(f"must be at most {_MOST_EFFORT:,}, not {number:g}")
        return number


@dataclass(frozen=True)
class _Life(Count):
    def check(self, value: object) -> int:
        if (years := super().check(value)) > _LONGEST_LIFE:
            raise Unfit(f"is a number of years, at most {_LONGEST_LIFE}, not {years}")
        return years


class RuleOptions(TypedDict, total=False):
    """Where tolls may stand, and which prices they may take."""

    candidates: Annotated[
        Links | None,
        Option(File(), "The links that may be tolled, with any cap, required and group."),
    ]
    link_types: Annotated[
        Sequence[str], Option(Several(Text(), True), "Only links of these types may be tolled.", ())
    ]
    exclude_connectors: Annotated[
        bool | None,
        Option(
            Switch(),
            "No toll point on a centroid connector. Default: in a search, unless it is listed.",
        ),
    ]
    exclude_access_streets: Annotated[
        bool | None,
        Option(
            Switch(),
            "A search keeps off the minor roads that serve one zone. Default: as for connectors.",
        ),
    ]
    two_way: Annotated[
        bool,
        Option(Switch(), "The two directions of a road share a price and are one point.", False),
    ]
    max_toll: Annotated[float | None, Option(_LIMIT, "The highest price.", metavar="LEVEL")]
    min_toll: Annotated[
        float, Option(Number(), "The lowest price worth collecting.", 0.0, metavar="LEVEL")
    ]
    toll_step: Annotated[
        float, Option(Number(), "Prices are multiples of this, such as 0.25.", 0.0, metavar="LEVEL")
    ]
    same_price: Annotated[bool, Option(Switch(), "Each site has one price in all periods.", False)]
    cordon: Annotated[
        Area | None,
        Option(File(), "Cordons: polygons, or a table with node_id and any cordon name."),
    ]
    free_links: Annotated[
        Links | None,
        Option(
            FileOrIds(),
            "Links that a cordon does not charge, such as a tunnel.",
            metavar="ID,ID|FILE",
        ),
    ]
    charge: Annotated[
        str | None,
        Option(
            Choice(CHARGES),
            "What a cordon charges for. area is once a trip. Default: the file's, or entry.",
            metavar="|".join(CHARGES),
        ),
    ]


class SelectOptions(TypedDict, total=False):
    select_links: Annotated[
        Links | None,
        Option(
            FileOrIds(),
            "Give the origins and destinations of the trips on these links.",
            metavar="ID,ID|FILE",
        ),
    ]


class Discounting(TypedDict, total=False):
    """How yearly figures become a present value."""

    capital_cost: Annotated[
        float, Option(_AMOUNT, "The cost of building one gantry.", 0.0, metavar="AMOUNT")
    ]
    discount_rate: Annotated[
        float | None, Option(Fraction(), "For a year, such as 0.035.", metavar="FRACTION")
    ]
    life: Annotated[int | None, Option(_Life(1), "The years of operation.", metavar="YEARS")]


class AppraisalOptions(Discounting, SelectOptions, total=False):
    """What a scheme costs. Amounts are in the unit of revenue."""

    objective: Annotated[
        str | None,
        Option(
            Choice(OBJECTIVES),
            "What to seek. Default: net-benefit in appraise or with costs, else social-cost.",
            metavar="|".join(OBJECTIVES),
        ),
    ]
    currency: Annotated[str | None, Option(Text(), "How money is shown.", metavar="SYMBOL")]
    annual_factor: Annotated[
        float | None,
        Option(_FACTOR, "How many times a year the modelled demand occurs.", metavar="N"),
    ]
    point_cost: Annotated[
        float | None,
        Option(
            _AMOUNT,
            "The yearly cost of a toll point or crossing. With no aim, solve chooses how many.",
            metavar="AMOUNT",
        ),
    ]
    collection_cost: Annotated[
        float, Option(_AMOUNT, "The cost of each charged passage.", 0.0, metavar="AMOUNT")
    ]
    skims: Annotated[
        bool, Option(Switch(), "Also give each pair's costs, before and after.", False)
    ]


class ThreadOptions(TypedDict, total=False):
    threads: Annotated[
        int | None,
        Option(Count(1), "How many to use. The result does not depend on it. Default: all cores."),
    ]


class MapOptions(TypedDict, total=False):
    """What a page's map is drawn on."""

    base_map: Annotated[
        str | None,
        Option(
            TileAddress(),
            "Map tiles for the page, such as https://tiles.example/{z}/{x}/{y}.png.",
            metavar="URL",
        ),
    ]
    base_map_credit: Annotated[
        str | None, Option(Text(), "The credit that the tiles' provider asks for.")
    ]


class OutputOptions(MapOptions, ThreadOptions, total=False):
    out: Annotated[
        str | PathLike[str] | None, Option(File(), "Save the result in this folder.", metavar="DIR")
    ]


class CountOptions(TypedDict, total=False):
    counts: Annotated[
        Source | None, Option(File(), "Traffic counts, to set beside the untolled flows.")
    ]


class ProgressOptions(TypedDict, total=False):
    progress: Annotated[
        Progress | None,
        Option(
            PythonObject("a function", "__call__"),
            "Called, from any thread, with the stage's name, the share of it done and the best "
            "R.E.D. so far. The last two may be None.",
        ),
    ]


class RunOptions(CountOptions, OutputOptions, ProgressOptions, total=False):
    """Where the work is done, and how a scheme is scored."""

    gap: Annotated[
        float | None,
        Option(Number(positive=True), "A tighter relative gap for the final assignment."),
    ]
    point_benefits: Annotated[
        str,
        Option(
            Choice(("auto", "all", "none")),
            "How many points' benefits to solve for. With auto, a large scheme has blanks.",
            "auto",
            metavar="auto|all|none",
        ),
    ]
    scheduler: Annotated[
        str | None,
        Option(Text(), "Run on this Dask cluster, such as tcp://host:8786.", metavar="ADDRESS"),
    ]
    executor: Annotated[
        Executor | None,
        Option(
            PythonObject("a concurrent.futures.Executor", "submit"),
            "Run the independent tasks on this executor.",
        ),
    ]


class SearchOptions(RunOptions, total=False):
    """What steers a search."""

    seed: Annotated[
        int, Option(Count(), "The same seed gives the same scheme, without a time limit.", 0)
    ]
    effort: Annotated[
        float,
        Option(_Multiple(positive=True), "A multiple of the default work.", 1.0, metavar="X"),
    ]
    time_limit: Annotated[
        float | None,
        Option(_LIMIT, "End the search after this many seconds, with its best.", metavar="SECONDS"),
    ]
    start: Annotated[Tolls | None, Option(File(), "A scheme to start from, as for tolls.")]
    resume: Annotated[
        bool, Option(Switch(), "Go on from the checkpoint in the output folder.", False)
    ]
    parameters: Annotated[
        PbcdParameters | None,
        Option(PythonObject("PbcdParameters", "gamma1"), "The parameters of pbcd and pbcd-prime."),
    ]


class DesignOptions(RuleOptions, AppraisalOptions, SearchOptions, total=False):
    """What `solve`, `sweep` and `compare` share."""

    min_revenue: Annotated[
        float, Option(_AMOUNT, "The scheme must raise this revenue.", 0.0, metavar="AMOUNT")
    ]
    design_cordon: Annotated[
        bool, Option(Switch(), "Choose a cordon's boundary and its price.", False)
    ]
    around: Annotated[
        Area | None, Option(FileOrIds(), "Nodes, or a polygon, that a designed cordon must hold.")
    ]


class _Crossings(TypedDict, total=False):
    max_crossings: Annotated[int | None, Option(Count(1), _CROSSINGS)]


class AimOptions(TypedDict, total=False):
    """What `solve` is after. It takes one of these."""

    max_tolls: Annotated[int | None, Option(Count(), _BUDGET, metavar="K")]
    links: Annotated[Links | None, Option(File(), "Set the prices on these links.")]
    minimum_tolls: Annotated[
        bool,
        Option(Switch(), "Reach the system optimum with as few points as can be found.", False),
    ]
    target_red: Annotated[
        float | None,
        Option(Fraction(), "Reach this R.E.D., such as 0.2, with few points.", metavar="FRACTION"),
    ]


class _Method(TypedDict, total=False):
    method: Annotated[
        str,
        Option(Text(), "auto, pbcd, pbcd-prime, h1, h2, h3, h4 or exhaustive.", "auto", "NAME"),
    ]


class SolveOptions(AimOptions, _Method, _Crossings, DesignOptions):
    """The options of `solve`."""


class _Budgets(TypedDict, total=False):
    max_tolls: Annotated[
        Iterable[int] | None,
        Option(Several(Count()), "The budgets, such as 10,20,30.", None, "K,K,..."),
    ]
    max_crossings: Annotated[
        Iterable[int] | None,
        Option(Several(Count(1)), "Limits on a designed cordon's crossings.", None, "N,N,..."),
    ]


class SweepOptions(_Budgets, _Method, DesignOptions):
    """The options of `sweep`."""


class _Contest(TypedDict, total=False):
    max_tolls: Required[Annotated[int, Option(Count(), _BUDGET, metavar="K", required=True)]]
    methods: Annotated[
        Iterable[str] | None,
        Option(Several(Text()), "The methods to run. Default: all that accept the job."),
    ]


class CompareOptions(_Contest, _Crossings, DesignOptions):
    """The options of `compare`."""


class ScoringOptions(RuleOptions, AppraisalOptions, RunOptions, total=False):
    """The options of `evaluate` that do not decide what it returns."""

    price: Annotated[
        float | None,
        Option(_AMOUNT, "The cordon's price. Default: its file's price column.", metavar="P"),
    ]


class EvaluateOptions(ScoringOptions, total=False):
    """The options of `evaluate`."""

    demand_scale: Annotated[
        float | Iterable[float],
        Option(
            OneOrSeveral(Number(positive=True)),
            "One multiple of demand, or several: 0.9,1,1.1.",
            1.0,
            metavar="X,X,...",
        ),
    ]
    elasticity: Annotated[
        float | Iterable[float] | None,
        Option(
            OneOrSeveral(Elasticity()),
            "Of trips to their whole cost, or several: 0.1,0.3,0.6. Default: the network's.",
            metavar="E,E,...",
        ),
    ]


class SchemeOptions(TypedDict, total=False):
    tolls: Annotated[
        Tolls | None, Option(File(), "A scheme.json, or a table of links and their tolls.")
    ]


class GradientOptions(SchemeOptions, ThreadOptions, total=False):
    """The options of `toll_gradient`."""

    gap: Annotated[float, Option(Number(positive=True), "The relative gap to reach.", 1e-10)]


class AssignOptions(GradientOptions, SelectOptions, CountOptions, OutputOptions, total=False):
    """The options of `assign`."""

    system_optimum: Annotated[
        bool, Option(Switch(), "Solve the system optimum, not the user equilibrium.", False)
    ]
    max_iterations: Annotated[int, Option(Count(), "Give up after this many iterations.", 500)]


class CalibrateOptions(OutputOptions, ProgressOptions, total=False):
    """The options of `calibrate`."""

    route_noise: Annotated[
        float | Iterable[float] | None,
        Option(
            OneOrSeveral(Noise()),
            "One route noise, or several to choose among: 0,0.1,0.2. Default: the network's.",
            metavar="N,N,...",
        ),
    ]
