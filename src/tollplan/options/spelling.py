"""Errors name an option as Python does, in backticks. The command line respells it as a flag."""

import ast
import json
import re
import shlex
from collections.abc import Mapping
from contextlib import suppress

from tollplan.options.declaring import Option

_KEYWORD = re.compile(r"`([a-z_]+)(?:=([^`]*))?`")


def flag(name: str, option: Option) -> str:
    """An option as the command line spells it."""
    return option.flag or "--" + name.replace("_", "-")


def as_flags(text: str, options: Mapping[str, Option]) -> str:
    """The text with `max_tolls` as --max-tolls, and `zones="node-id"` as --zones node-id."""

    def respell(match: re.Match[str]) -> str:
        if match[1] not in options:
            return match[0]
        spelling = flag(match[1], options[match[1]])
        if match[2] in (None, "True"):
            return spelling
        if match[2] == "False":
            return "--no-" + spelling.removeprefix("--")
        if (value := _value(match[2])) is None:
            return f"{spelling} {match[2]}"
        is_records = isinstance(value, list) and all(isinstance(item, dict) for item in value)
        values = value if isinstance(value, list) and is_records else [value]
        return " ".join(f"{spelling} {_typed(item)}" for item in values)

    return _KEYWORD.sub(respell, text)


def config_lines(text: str, options: Mapping[str, Option]) -> list[str]:
    """Each option that the text gives with a value, as a line of a config file."""
    lines = []
    for name, source in _KEYWORD.findall(text):
        if name in options and (value := _value(source)) is not None:
            if isinstance(value, dict):  # Dotted keys, so that the lines of several errors add up.
                lines += [f"{name}.{_toml(key)} = {_toml(item)}" for key, item in value.items()]
            else:
                lines.append(f"{name} = {_toml(value)}")
    return list(dict.fromkeys(lines))


def _value(source: str) -> object:
    with suppress(ValueError, SyntaxError, TypeError):
        return ast.literal_eval(source)
    return None


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key} = {_toml(item)}' for key, item in value.items())}}}"
    return json.dumps(value, ensure_ascii=False)


def _typed(value: object) -> str:
    """A value as a shell needs it."""
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    if re.fullmatch(r"[\w=,.+/:-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
