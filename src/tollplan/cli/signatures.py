"""Makes Typer commands from the library's options."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from inspect import Parameter, Signature
from typing import Annotated, cast

import typer

from tollplan.cli.config import gather
from tollplan.cli.flags import SOURCE, Flag
from tollplan.errors import InputError
from tollplan.formats import ReadOptions
from tollplan.options.kinds import Switch


@dataclass(frozen=True)
class Call:
    """A command line, as the library's keywords."""

    source: str
    reading: ReadOptions
    options: dict[str, object]
    as_json: bool


Body = Callable[[Call], None]

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_CONFIG_HELP = "A TOML file of options, which flags override. Each switch has a --no- form."
_Config = Annotated[str | None, typer.Option(metavar="FILE", help=_CONFIG_HELP)]
_Source = Annotated[
    str | None, typer.Argument(metavar="SOURCE", help=SOURCE.option.help, show_default=False)
]


def with_flags(flags: Mapping[str, Flag]) -> Callable[[Body], Callable[..., None]]:
    """Give a command these flags, a source and a config file."""
    parameters = [
        _parameter("source", _Source),
        *(parameter for flag in flags.values() for parameter in _parameters(flag)),
        _parameter("config", _Config),
        _parameter("as_json", AsJson, default=False),
    ]

    def decorate(body: Body) -> Callable[..., None]:
        def command(config: str | None, as_json: bool, **typed: object) -> None:
            given = gather([SOURCE, *flags.values()], _fold_switches(typed), config)
            if "source" not in given:
                raise InputError("give a SOURCE: a folder, a network file, or example:city")
            for flag in flags.values():
                if flag.option.required and flag.name not in given:
                    raise InputError(f"this command needs {flag.spelling}")
            source = str(given.pop("source"))
            reading = {name: given.pop(name) for name in list(given) if flags[name].is_for_reading}
            body(Call(source, cast(ReadOptions, reading), given, as_json))

        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


def _parameters(flag: Flag) -> Iterator[Parameter]:
    """Values arrive as text, so that flags and config files are checked by the same code."""
    kind = flag.option.kind
    typed: object = list[str] | None if kind.repeats else str | None
    if isinstance(kind, Switch):
        # Apart and hidden: as Typer's pair, the two would leave the help no room.
        typed = bool | None
        negative = typer.Option(_opposite(flag.spelling), hidden=True)
        yield _parameter(f"no_{flag.name}", Annotated[typed, negative])
    option = typer.Option(
        flag.spelling,
        help=flag.option.description + (" May be repeated." if kind.repeats else ""),
        metavar=flag.option.metavar or kind.metavar,
        show_default=False,
        rich_help_panel=flag.panel,
    )
    yield _parameter(flag.name, Annotated[typed, option])


def _opposite(spelling: str) -> str:
    name = spelling.removeprefix("--")
    return f"--{name.removeprefix('no-')}" if name.startswith("no-") else f"--no-{name}"


def _parameter(name: str, annotation: object, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _fold_switches(typed: dict[str, object]) -> dict[str, object]:
    values = {name: value for name, value in typed.items() if value is not False}
    for name in typed:
        if typed.get(f"no_{name}"):
            if typed[name]:
                spelling = "--" + name.replace("_", "-")
                raise InputError(f"{spelling} and {_opposite(spelling)} contradict each other")
            values[name] = False
    return values
