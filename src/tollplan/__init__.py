"""Where to toll a road network, and how much, so that total travel time is least.

>>> network = tollplan.read("example:hearn")
>>> result = tollplan.solve(network, max_tolls=3)
>>> result.tolls
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tollplan.errors import InputError
    from tollplan.formats import fetch, read
    from tollplan.network.model import Network
    from tollplan.pricing.pbcd import PbcdParameters
    from tollplan.study.assigning import assign, toll_gradient
    from tollplan.study.evaluating import evaluate
    from tollplan.study.loading import load
    from tollplan.study.result import Assignment, Comparison, Result, Scenarios, Sweep
    from tollplan.study.series import compare, sweep
    from tollplan.study.solving import solve

__all__ = [
    "Assignment",
    "Comparison",
    "InputError",
    "Network",
    "PbcdParameters",
    "Result",
    "Scenarios",
    "Sweep",
    "assign",
    "compare",
    "evaluate",
    "fetch",
    "load",
    "read",
    "solve",
    "sweep",
    "toll_gradient",
]

# Each name is imported when first used, so that a command loads only the libraries that it needs.
_HOMES = {
    "errors": ("InputError",),
    "formats": ("fetch", "read"),
    "network.model": ("Network",),
    "pricing.pbcd": ("PbcdParameters",),
    "study.assigning": ("assign", "toll_gradient"),
    "study.evaluating": ("evaluate",),
    "study.loading": ("load",),
    "study.result": ("Assignment", "Comparison", "Result", "Scenarios", "Sweep"),
    "study.series": ("compare", "sweep"),
    "study.solving": ("solve",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tollplan")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tollplan.{home}"), name)
    raise AttributeError(f"module 'tollplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
