"""Doing a step of reading once for each period, and saying whose each message is."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from tollplan.formats.log import Log, shorten

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Message = TypeVar("Message", bound=Hashable)


def by_period(log: Log, items: Sequence[Item], work: Callable[[Item, Log], Answer]) -> list[Answer]:
    """Do `work` on each period's item. A message names its periods, unless all of them give it."""
    names = [shorten(period["name"]) for period in log.options["periods"]]
    if not names:
        return [work(items[0], log)]
    logs = [replace(log, notices=[*log.notices], problems=[*log.problems]) for _ in names]
    answers = []
    for item, period_log in zip(items, logs, strict=True):
        with period_log.step():
            answers.append(work(item, period_log))
    for notice, whose in _owners(names, [log.notices for log in logs], log.notices):
        text = notice.text if whose == names else _named(whose, notice.text)
        log.note(notice.kind, notice.code, text)
    for problem, whose in _owners(names, [log.problems for log in logs], log.problems):
        log.refuse(problem if whose == names and len(names) > 1 else _named(whose, problem))
    if len(answers) < len(items):
        log.raise_problems()
    return answers


def _owners(
    names: list[str], messages: list[list[Message]], known: list[Message]
) -> Iterator[tuple[Message, list[str]]]:
    """Each new message, with the names of the periods that gave it."""
    for message in dict.fromkeys(chain.from_iterable(messages)):
        if message not in known:
            whose = [
                name
                for name, period_messages in zip(names, messages, strict=True)
                if message in period_messages
            ]
            yield message, whose


def _named(names: list[str], text: str) -> str:
    return f"Period{'s' if len(names) > 1 else ''} {', '.join(names)}: {text}"
