"""The command's exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    """Status 1 is left to Python, for bugs."""

    DONE = 0
    BAD_INPUT = 2
    NOT_CONVERGED = 3
    AIM_MISSED = 4
    SCHEME_FAILED = 5
    INTERRUPTED = 130
