"""Options are the keys of a `TypedDict`, each annotated with an `Option`.

A function takes `**keywords: Unpack[TheDict]`, so that editors and type checkers know them, and
calls `checked`. The command line makes its flags and config keys from the same dict.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Annotated, TypeVar, cast, get_args, get_origin, get_type_hints

from tollplan.errors import InputError, refuse
from tollplan.options.kinds import Kind, Unfit

Spec = TypeVar("Spec", bound=Mapping[str, object])
Function = TypeVar("Function", bound=Callable[..., object])


@dataclass(frozen=True)
class Option:
    """All that is known of an option but its name and type."""

    kind: Kind
    help: str
    default: object = None
    metavar: str | None = None
    flag: str | None = None  # Where it is not the keyword with dashes.
    required: bool = False

    @property
    def description(self) -> str:
        """The help, with any default that is worth a mention."""
        return self.help + (f" Default: {self.default}." if self.default else "")


@cache
def options_of(spec: type) -> dict[str, Option]:
    """The options of a `TypedDict`, by keyword."""
    return {name: get_args(hint)[1] for name, hint in _hints(spec).items()}


def checked(spec: type[Spec], given: Mapping[str, object], name: str = "`{}`") -> Spec:
    """Every option of `spec`, in its standard form. None stands for the default.

    `name` is how messages write a keyword.
    """
    options = options_of(spec)
    refuse(unknown_option(key, list(options)) for key in given if key not in options)
    values = {}
    problems = []
    for key, option in options.items():
        try:
            if given.get(key) is None and option.required:
                raise Unfit("must be given")
            values[key] = (
                option.default if given.get(key) is None else option.kind.check(given[key])
            )
        except Unfit as unfit:
            problems.append(f"{name.format(key)} {unfit}")
        except InputError as error:
            problems += error.problems
    refuse(problems)
    return cast(Spec, values)


def unknown_option(name: str, known: list[str]) -> str:
    """The message for an option that does not exist here."""
    close = get_close_matches(str(name), known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    return f"there is no option {name!r} here; {hint}"


def with_keywords(spec: type) -> Callable[[Function], Function]:
    """Show a function's options in its signature and its docstring, for `help` and notebooks."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        options = options_of(spec)
        parameters = [
            given for given in signature.parameters.values() if given.kind != given.VAR_KEYWORD
        ]
        lines = ["", "Keyword Args:"]
        for name, hint in _hints(spec).items():
            default = inspect.Parameter.empty if options[name].required else options[name].default
            keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            parameters.append(keyword.replace(annotation=get_args(hint)[0]))
            text = f"    {name}: {options[name].description}"
            lines += textwrap.wrap(text, 96, subsequent_indent=" " * 8)
        function.__dict__["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), *lines])
        return function

    return decorate


def _hints(spec: type) -> dict[str, object]:
    """Each key's `Annotated`, without any `Required` around it."""
    hints = get_type_hints(spec, include_extras=True)
    return {
        name: hint if get_origin(hint) is Annotated else get_args(hint)[0]
        for name, hint in hints.items()
    }
