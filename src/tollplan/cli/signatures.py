"""Makes Typer commands from the table of flags."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from tollplan.cli.config import SOURCE, gather
from tollplan.cli.flags import Flag
from tollplan.errors import InputError

# Takes the source, the values of the flags that were given, and whether to print JSON.
Body = Callable[[str, dict[str, Any], bool], None]

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_Config = Annotated[
    str | None, typer.Option(metavar="FILE", help="A TOML file of options, which flags override.")
]
_Source = Annotated[
    str | None, typer.Argument(metavar="SOURCE", help=SOURCE.help, show_default=False)
]
_METAVARS = {
    "path": "FILE",
    "count": "N",
    "number": "X",
    "texts": "A,B,...",
    "numbers": "X,X,...",
    "pairs": "A=B,...",
    "classes": "A=B,...",
}


def with_flags(**panels: Sequence[Flag]) -> Callable[[Body], Callable[..., None]]:
    """Give a command these flags, each group under its heading in the help. The first wins."""
    flags: dict[str, tuple[Flag, str]] = {}
    for panel, group in panels.items():
        for one in group:
            flags.setdefault(one.name, (one, panel))

    def decorate(body: Body) -> Callable[..., None]:
        def command(config: str | None, as_json: bool, **typed: Any) -> None:
            given = gather([SOURCE, *(one for one, _ in flags.values())], typed, config)
            if "source" not in given:
                raise InputError("give a SOURCE: a folder, a network file, or example:city")
            body(given.pop("source"), given, as_json)

        parameters = {
            "source": (_Source, None),
            "config": (_Config, None),
            "as_json": (AsJson, False),
        }
        parameters |= {name: (_annotation(*place), None) for name, place in flags.items()}
        command.__name__, command.__doc__ = body.__name__, body.__doc__
        command.__annotations__ = {name: kind for name, (kind, _) in parameters.items()}
        command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
                )
                for name, (kind, default) in parameters.items()
            ]
        )
        return command

    return decorate


def _annotation(one: Flag, panel: str) -> Any:
    """Values arrive as text, so that flags and config files are checked by the same code."""
    kind: Any = list[str] | None if one.kind in ("pairs", "classes") else str | None
    spelling, metavar = one.spelling, one.metavar or _METAVARS.get(one.kind, "TEXT")
    if one.kind == "switch":  # Its negative overrides a config file.
        kind, spelling, metavar = bool | None, f"{spelling}/--no-{spelling[2:]}", ""
    option = typer.Option(
        spelling, help=one.help, metavar=metavar or None, show_default=False, rich_help_panel=panel
    )
    return Annotated[kind, option]
