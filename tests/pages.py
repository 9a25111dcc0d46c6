"""Runs the examples on a page of Markdown."""

import re
import shlex
from pathlib import Path

BLOCK = re.compile(
    r'^(<!-- needs .*? -->\n)?```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL
)
# These install, build or measure the project, which `.ci/run` and the benchmarks do themselves.
SET_UP = (
    "pip ",
    "make ",
    "export ",
    "python -m benchmarks ",
)


def follow(page, command):
    """Write each titled block to its file, and run the others. Returns Python's variables."""
    variables = {}
    for needs, language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language, f"{page.name}: a block with no language would not be run"
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python" and not needs:
            exec(text, variables)
        elif language == "sh" and not needs:
            for line in text.splitlines():
                if not line.startswith(SET_UP):
                    program, *arguments = shlex.split(line, comments=True)
                    assert program == "tollplan"
                    command(arguments)
    return variables
