"""The forecast of memory, as the commands use it."""

from tollplan.cli.terminal import tell
from tollplan.formats.examples.builtin import example_sizes
from tollplan.network.model import Network
from tollplan.runs.memory import size_text
from tollplan.study.memory_estimate import MemoryEstimate

_COMMANDS = ("assign", "evaluate", "solve")


def memory_needs(network: Network) -> dict[str, int]:
    """The bytes that each command needs. Warns of the first that does not fit here."""
    estimate = MemoryEstimate.of(network)
    if problem := next(filter(None, map(estimate.shortfall, _COMMANDS)), None):
        tell("warning", problem)
    return {command: estimate.peak(command) for command in _COMMANDS}


def needs_text(needs: dict[str, int]) -> str:
    """The memory that each command needs, in words."""
    return "about " + ", ".join(f"{size_text(size)} to {name}" for name, size in needs.items())


def refuse_huge_example(command: str, source: str) -> None:
    """Making a city that is too large to solve would itself take many seconds."""
    if sizes := example_sizes(source):
        MemoryEstimate(*sizes).require(command)
