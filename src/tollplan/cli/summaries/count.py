"""The fit to the counts, as the terminal shows it."""

from collections.abc import Iterable

from tollplan._json import JsonObject
from tollplan.cli.terminal import say, say_facts, say_table
from tollplan.results.count_fit import SHARE_TO_BE_CLOSE, screenline_label


def say_fit(fit: JsonObject) -> None:
    """The statistics of the links, and each screenline's totals."""
    say()
    say(f"Fit to {fit['links']:,} count{'s' if fit['links'] > 1 else ''}, without new tolls")
    aim = f"the aim is more than {SHARE_TO_BE_CLOSE:.0%}"
    say_facts(
        [
            ("Within guidelines", f"{fit['share_within_guidelines']:.1%} ({aim})"),
            ("GEH under 5", f"{fit['share_geh_under_5']:.1%}"),
            ("RMSE", _text("{:.1f}% of the mean count", fit["percent_rmse"])),
            ("R squared", _text("{:.3f}", fit["r_squared"])),
        ]
    )
    _say_totals("Screenline", fit["screenlines"], map(screenline_label, fit["screenlines"]))
    if len(types := fit["by_link_type"]) > 1:
        _say_totals("Type of road", types, (entry["link_type"] or "none" for entry in types))


def _say_totals(title: str, entries: list[JsonObject], labels: Iterable[str]) -> None:
    rows = [
        [
            label,
            entry["links"],
            f"{entry['count']:,.0f}",
            f"{entry['flow']:,.0f}",
            _text("{:+.1f}%", entry["percent_difference"]),
        ]
        for label, entry in zip(labels, entries, strict=True)
    ]
    if rows:
        say_table([title, "Counts", "Counted", "Modelled", "Difference"], rows)


def _text(form: str, value: float | None) -> str:
    return "-" if value is None else form.format(value)
