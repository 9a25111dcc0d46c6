"""Where to toll a road network, and how much, so that total travel time is least.

>>> network = tollplan.read("example:hearn")
>>> result = tollplan.solve(network, max_tolls=3)
>>> result.tolls
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tollplan.errors import InputError
    from tollplan.explorer.serving import explore
    from tollplan.formats import fetch, read
    from tollplan.network.model import Network
    from tollplan.pricing.paper.parameters import PbcdParameters
    from tollplan.results.appraisal import Appraisal
    from tollplan.results.calibration import Calibration
    from tollplan.results.outcome import Assignment
    from tollplan.results.preview import Preview
    from tollplan.results.result import Result
    from tollplan.results.series import Comparison, Scenarios, Sweep
    from tollplan.results.storage.reloading import load
    from tollplan.schemes.model import Scheme
    from tollplan.study.appraising.appraise import appraise
    from tollplan.study.assign import assign, toll_gradient
    from tollplan.study.base_case import BaseCase
    from tollplan.study.calibrate import calibrate
    from tollplan.study.compare import compare
    from tollplan.study.evaluate import evaluate
    from tollplan.study.solve import solve
    from tollplan.study.sweep import sweep

__all__ = [
    "Appraisal",
    "Assignment",
    "BaseCase",
    "Calibration",
    "Comparison",
    "InputError",
    "Network",
    "PbcdParameters",
    "Preview",
    "Result",
    "Scenarios",
    "Scheme",
    "Sweep",
    "appraise",
    "assign",
    "calibrate",
    "compare",
    "evaluate",
    "explore",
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
    "explorer.serving": ("explore",),
    "formats": ("fetch", "read"),
    "network.model": ("Network",),
    "pricing.paper.parameters": ("PbcdParameters",),
    "results.appraisal": ("Appraisal",),
    "study.appraising.appraise": ("appraise",),
    "study.assign": ("assign", "toll_gradient"),
    "study.base_case": ("BaseCase",),
    "results.preview": ("Preview",),
    "schemes.model": ("Scheme",),
    "study.evaluate": ("evaluate",),
    "results.storage.reloading": ("load",),
    "results.outcome": ("Assignment",),
    "results.result": ("Result",),
    "results.series": ("Comparison", "Scenarios", "Sweep"),
    "results.calibration": ("Calibration",),
    "study.calibrate": ("calibrate",),
    "study.compare": ("compare",),
    "study.sweep": ("sweep",),
    "study.solve": ("solve",),
}


def _load(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("tollplan")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tollplan.{home}"), name)
    raise AttributeError(f"module 'tollplan' has no attribute {name!r}")


# Hidden from type checkers, which would otherwise take any misspelt name for a real one.
if TYPE_CHECKING:
    __version__: str
else:
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
