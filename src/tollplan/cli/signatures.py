"""Makes Typer commands from the table of flags."""

from collections.abc import Callable, Iterator, Sequence
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer

from tollplan.cli.config import SOURCE, gather
from tollplan.cli.flags import Flag
from tollplan.errors import InputError

# Takes the source, the values of the flags that were given, and whether to print JSON.
Body = Callable[[str, dict[str, Any], bool], None]

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_CONFIG_HELP = "A TOML file of options, which flags override. Each switch has a --no- form."
_Config = Annotated[str | None, typer.Option(metavar="FILE", help=_CONFIG_HELP)]
_Source = Annotated[
    str | None, typer.Argument(metavar="SOURCE", help=SOURCE.help, show_default=False)
]
_METAVARS = {
    "text": "TEXT",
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
    parameters = [
        _parameter("source", _Source),
        _parameter("config", _Config),
        _parameter("as_json", AsJson, default=False),
    ]
    flags = {SOURCE.name: SOURCE}
    for panel, group in panels.items():
        for one in group:
            if one.name not in flags:
                flags[one.name] = one
                parameters += _parameters(one, panel)

    def decorate(body: Body) -> Callable[..., None]:
        def command(config: str | None, as_json: bool, **typed: Any) -> None:
            given = gather(list(flags.values()), _fold_switches(typed), config)
            if "source" not in given:
                raise InputError("give a SOURCE: a folder, a network file, or example:city")
            body(given.pop("source"), given, as_json)

        command.__annotations__ = {one.name: one.annotation for one in parameters}
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


def _parameters(one: Flag, panel: str) -> Iterator[Parameter]:
    """Values arrive as text, so that flags and config files are checked by the same code."""
    kind: Any = list[str] | None if one.kind in ("pairs", "classes") else str | None
    if one.kind == "switch":
        # Apart and hidden: as Typer's pair, the two would leave the help no room.
        kind, negative = bool | None, typer.Option(f"--no-{one.spelling[2:]}", hidden=True)
        yield _parameter(f"no_{one.name}", Annotated[kind, negative])
    metavar = one.metavar or _METAVARS.get(one.kind)
    option = typer.Option(
        one.spelling, help=one.help, metavar=metavar, show_default=False, rich_help_panel=panel
    )
    yield _parameter(one.name, Annotated[kind, option])


def _parameter(name: str, annotation: Any, default: Any = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _fold_switches(typed: dict[str, Any]) -> dict[str, Any]:
    values = {name: value for name, value in typed.items() if value is not False}
    for name in typed:
        if typed.get(f"no_{name}"):
            if typed[name]:
                spelling = name.replace("_", "-")
                raise InputError(f"--{spelling} and --no-{spelling} contradict each other")
            values[name] = False
    return values
