"""The list of commands. Only the one that is called is imported, with the libraries it needs."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import tollplan

_COMMANDS = {
    "solve": ("studies", "Choose toll points and their prices."),
    "sweep": ("studies", "Trace the trade-off between the number of toll points and delay."),
    "compare": ("studies", "Run the methods side by side."),
    "evaluate": ("studies", "Score a given scheme."),
    "appraise": ("studies", "Compare several schemes over their lives, and under tests."),
    "explore": ("studies", "Draw schemes on a map, and see at once what they do."),
    "assign": ("studies", "Solve one traffic assignment."),
    "calibrate": ("studies", "Fit the trips to traffic counts."),
    "check": ("utilities", "Validate the input, and print what was read and assumed."),
    "report": ("utilities", "Draw the report again from a saved result."),
    "fetch": ("utilities", "Download a public network, or write an example as tables."),
}


def build_app(arguments: Sequence[str]) -> typer.Typer:
    """The application for one command line."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_tollplan)
    for name, (module, summary) in _COMMANDS.items():
        called = name in arguments
        body = getattr(import_module(f"tollplan.cli.{module}"), name) if called else lambda: None
        app.command(name, help=summary)(body)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"tollplan {tollplan.__version__}")
        raise typer.Exit


def _tollplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Where to toll a road network, and how much, so that total travel time is least.

    Try: tollplan solve example:city --max-tolls 10 --out out
    """
