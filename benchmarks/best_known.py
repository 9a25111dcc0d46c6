"""The least R.E.D. in percent that any run has found. None is a bound."""

from typing import NamedTuple


class Case(NamedTuple):
    network: str
    max_tolls: int
    best_known: float
    elasticity: float = 0.0


FIXED = [
    Case("SiouxFalls", 15, 7.322),
    Case("SiouxFalls", 20, 2.545),
    Case("SiouxFalls", 22, 1.539),
    Case("Anaheim", 10, 16.621),
    Case("Anaheim", 30, 0.200),
    Case("Barcelona", 60, 5.792),
    Case("Winnipeg", 30, 27.051),
    Case("Chicago-Sketch", 50, 46.943),
    Case("Chicago-Sketch", 100, 28.959),
    Case("Chicago-Sketch", 200, 13.965),
]
ELASTIC = [
    Case("SiouxFalls", 10, 61.195, 0.3),
    Case("SiouxFalls", 20, 28.382, 0.3),
    Case("Anaheim", 20, 3.484, 0.5),
    Case("Chicago-Sketch", 50, 54.556, 0.3),
]
