"""The errors that a user can mend."""

from collections.abc import Iterable, Sequence

_MOST_NAMED = 5


class InputError(ValueError):
    """Bad input or usage. Each of `problems` names a file or a keyword, a row and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def refuse(problems: Iterable[str]) -> None:
    """Raise all the problems at once, if there are any."""
    if listed := list(problems):
        raise InputError(*listed)


def in_one_line(problems: Sequence[str]) -> str:
    """The problems, with a full stop between each and the next."""
    earlier = [problem.removesuffix(".") for problem in problems[:-1]]
    return ". ".join([*earlier, problems[-1]])


def first_few(names: Iterable[object]) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    more = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
