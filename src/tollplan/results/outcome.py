"""The base classes of all results, and the result of one traffic assignment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TypeVar

import pandas as pd

from tollplan._json import Json, JsonObject
from tollplan.message import Message, MessageKind
from tollplan.results.parts import AssignmentTotals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tollplan.results.result import Result

AnyOutcome = TypeVar("AnyOutcome", bound="Outcome")


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """Where a result came from, and the units that it is in.

    Attributes:
        name: The network's name.
        version: The version of tollplan that computed the result.
        options: The options of the study, as JSON values.
        inputs: The SHA-256 of each input file, by name.
        notices: What was read, assumed and left out, and the reader's warnings.
        time_unit: The network's: "seconds", "minutes", "hours", or None if it is not stated.
        in_money: If true, tolls, revenue and changes in cost are money, and time saved is in
            hours. Otherwise all of them are in the network's time unit. Totals named
            `..travel_time` and `..social_cost` are always in the network's time unit.
        crs: The coordinate system of `nodes`, or None if it is not stated.
        nodes: A row a node: `node_id`, `x`, `y` (NaN where unknown).
        shapes: A row for each point of a link's true shape, from tail to head: `link` (its row of
            `links`), `x`, `y`. Links that run straight between their nodes are left out, and it is
            None if all do.
        currency: How money is shown, or None.
        length_unit: Of link lengths and vehicle distance, or None if it is not stated.
    """

    name: str
    version: str
    options: Mapping[str, Json]
    inputs: Mapping[str, str]
    notices: tuple[Message, ...]
    time_unit: str | None
    in_money: bool
    crs: str | None
    nodes: pd.DataFrame
    shapes: pd.DataFrame | None = None
    currency: str | None = None
    length_unit: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Outcome:
    """What all results share: their `setting`, the `seconds` taken, `messages`, and saving.

    Attributes:
        counts: With `counts`, how the untolled flows fit them: `links` (the number of counts),
            `share_within_guidelines`, `share_geh_under_5`, `percent_rmse`, `r_squared` (each None
            where it has no meaning), `screenlines` and `by_link_type`. Each entry of those two has
            its `links`, `count`, `flow` and `percent_difference`, after a screenline's `name`,
            `period` and `class`, or the `link_type`.
        count_comparison: A row a count, labelled as its first link's row of `links`: any `period`,
            `link_id`, `from_node`, `to_node`, `name`, `class`, `screenline`, `hours`, `count`,
            `flow` (vehicles, with any preload), `difference` (flow less count), `geh`,
            `within_guidelines`, `other_links` (that it counts too), `site`, and `distance` (in
            metres from its point to the road).
    """

    kind: ClassVar[str]
    setting: Setting
    seconds: float
    counts: JsonObject | None = None
    count_comparison: pd.DataFrame | None = None
    _messages: tuple[Message, ...] = ()  # See `messages_of` and `with_messages`.

    @property
    def messages(self) -> list[JsonObject]:
        """Each warning and note, then each notice of the reading: its `code`, `level` and `text`.

        `level` is "warning", "note" or "notice".
        """
        return [
            {"code": message.code, "level": message.level, "text": message.text}
            for message in (*self._messages, *self.setting.notices)
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before using the result: the text of each warning among `messages`."""
        return tuple(message["text"] for message in self.messages if message["level"] == "warning")

    def to_dict(self) -> JsonObject:
        """The object that `--json` prints."""
        plain = (bool, int, float, str, type(None))
        figures = [entry.name for entry in fields(self) if entry.type != pd.DataFrame | None]
        values = {name: getattr(self, name) for name in figures}
        values = {name: value for name, value in values.items() if isinstance(value, plain)}
        messages = {"messages": self.messages, "warnings": list(self.warnings)}
        return {**values, "counts": self.counts, **messages}

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the result, its tables and its report to a folder that `load` can read."""
        from tollplan.results.storage.saving import save

        return save(self, Path(folder))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Assignment(AssignmentTotals, Outcome):
    """One traffic assignment. It has a report only if it has `counts`.

    It also has every field of `AssignmentTotals`.

    Attributes:
        elasticity: As in `Result`, and so are `shift_sensitivity`, `tolled_demand`, `select_link`
            and `periods`.
        links: The columns of `Result.links`, without `point` and those untolled and optimal. It
            has `access_street` only at the untolled user equilibrium.
        gaps: The relative gap by iteration.
    """

    kind: ClassVar[str] = "assignment"
    elasticity: float = 0.0
    shift_sensitivity: float = 0.0
    relative_gap: float
    converged: bool
    iterations: int
    system_optimum: bool
    links: pd.DataFrame
    tolled_demand: pd.DataFrame | None = None
    select_link: pd.DataFrame | None = None
    gaps: tuple[float, ...]
    periods: Sequence[JsonObject] = field(default_factory=list)

    def to_dict(self) -> JsonObject:
        """The object that `--json` prints."""
        return {**super().to_dict(), "periods": list(self.periods)}

    def __repr__(self) -> str:
        return (
            f"<Assignment of {self.setting.name!r}: total travel time "
            f"{self.total_travel_time:,.2f}, gap {self.relative_gap:.1e}>"
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reported(Outcome):
    """A result that has a report."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scheme on its map, or a sweep's curve. Returns the Matplotlib axes."""
        from tollplan.results import drawing

        return drawing.plot(self, ax)

    def _repr_html_(self) -> str:
        from tollplan.results import drawing

        return drawing.summary_html(self)


def messages_of(outcome: Outcome, level: MessageKind | None = None) -> tuple[Message, ...]:
    """A result's own messages, without the reading's notices."""
    return tuple(message for message in outcome._messages if level in (None, message.level))


def with_messages(
    outcome: AnyOutcome, added: Iterable[Message], dropped: Iterable[Message] = ()
) -> AnyOutcome:
    """The result with more messages. One that it has already is not repeated."""
    unwanted = set(dropped)
    kept = [message for message in outcome._messages if message not in unwanted]
    return replace(outcome, _messages=tuple(dict.fromkeys([*kept, *added])))


def trips_respond(*outcomes: "Assignment | Result") -> bool:
    """Whether travellers can do more than change their route, in any of these results.

    If they can, time saved would count the whole journey of each trip that is not made, so a
    summary shows the trips and the fall in social cost in its place.
    """
    return any(outcome.elasticity or outcome.shift_sensitivity for outcome in outcomes)


def has_other_costs(outcome: "Assignment | Result") -> bool:
    """Whether social cost is more than travel time, with the scheme or without."""
    if trips_respond(outcome) or outcome.social_cost != outcome.total_travel_time:
        return True
    return (
        not isinstance(outcome, Assignment)
        and outcome.untolled_social_cost != outcome.untolled_travel_time
    )
