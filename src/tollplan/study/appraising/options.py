"""The options of `appraise`, and the keys of its schemes, years and tests."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, Required, TypedDict

from tollplan.formats import ReadOptions
from tollplan.options.declaring import Option, options_of
from tollplan.options.kinds import Amounts, Count, File, Number, Text
from tollplan.options.records import Overrides
from tollplan.study.options import (
    AppraisalOptions,
    DesignOptions,
    Discounting,
    RunOptions,
    SchemeOptions,
    ScoringOptions,
    SolveOptions,
)

# What a year or a test may change of the appraisal's terms.
YEARLY_TERMS = ("annual_factor", "point_cost", "collection_cost")
COSTS = ("point_cost", "collection_cost", "capital_cost")
_LAST_YEAR = 9999


class _Source(File):
    def beside(self, folder: Path, value: object) -> object:
        return value if str(value).startswith("example:") else super().beside(folder, value)


class _Named(TypedDict, total=False):
    name: Required[Annotated[str, Option(Text(), "Its name in the results.", required=True)]]


class SchemeKeys(_Named, SchemeOptions, ScoringOptions, SolveOptions, total=False):
    """One scheme: given by `tolls`, or `cordon` and `price`, or else searched for."""

    toll_multipliers: Annotated[
        Mapping[str, float] | None,
        Option(Amounts(Number(most=1e9), distinct=True), "What each class pays of its prices."),
    ]


class _Conditions(ReadOptions, AppraisalOptions, total=False):
    source: Annotated[str | PathLike[str] | None, Option(_Source(), "Another network.")]


class YearKeys(_Conditions, total=False):
    """One modelled year, with the options that differ in it."""

    year: Required[Annotated[int, Option(Count(most=_LAST_YEAR), "Such as 2030.", required=True)]]
    growth: Annotated[
        float, Option(Number(least=1e-9, most=1e9), "A factor on all the study's trips.", 1.0)
    ]


class TestKeys(_Named, _Conditions):
    """One test, whose options override those of every year."""


_OF_THE_RUN = (*(set(options_of(RunOptions)) - {"gap", "point_benefits"}), "resume", "currency")
_OF_ALL_SCHEMES = ("annual_factor", "discount_rate", "life")
_OF_ALL_YEARS = tuple(set(options_of(AppraisalOptions)) - set(YEARLY_TERMS))
_OF_ALL_TESTS = tuple(set(_OF_ALL_YEARS) - set(options_of(Discounting)))


class StudyOptions(DesignOptions, total=False):
    """The options of `appraise` that are not for reading."""

    schemes: Annotated[
        Sequence[SchemeKeys],
        Option(
            Overrides(SchemeKeys, "scheme", without=(*_OF_THE_RUN, *_OF_ALL_SCHEMES)),
            "The options to compare: each a name, and tolls, a cordon with its price, or an aim.",
            (),
            metavar="name=points,max_tolls=10,...",
            flag="--scheme",
        ),
    ]
    years: Annotated[
        Sequence[YearKeys],
        Option(
            Overrides(YearKeys, "year", key="year", without=_OF_ALL_YEARS),
            "The modelled years, the opening year first, each with the options that differ in it.",
            (),
            metavar="year=2040,growth=1.1,...",
            flag="--year",
        ),
    ]
    tests: Annotated[
        Sequence[TestKeys],
        Option(
            Overrides(TestKeys, "test", without=_OF_ALL_TESTS),
            "Doubts to try: each a name, and options that override those of every year.",
            (),
            metavar="name=low,elasticity=0.1,...",
            flag="--test",
        ),
    ]


class AppraiseOptions(StudyOptions, ReadOptions):
    """The options of `appraise`."""
