"""What a trip between any two zones costs, before and after the tolls."""

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.assignment.analysis.least_paths import path_sums
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.state.link_terms import TIME
from tollplan.network.model import Network
from tollplan.results.scoring.tables import id_column


def skim_table(untolled: Equilibrium, tolled: Equilibrium, tolls: Floats) -> pd.DataFrame:
    """A row for each class and ordered pair of zones, for one vehicle on a least-cost path.

    After `class` (only with several), `origin` and `destination` come `cost`, `time`, `distance`
    and, on a network with tolls of its own, `existing_toll`, each after its `untolled_` twin. Last
    is the new `toll`. All are 0 within a zone, and NaN where there is no path.
    """
    network = tolled.network
    zones = id_column(network.zones.ids)
    classes = len(network.classes)
    group, origin, destination = np.indices((classes, len(zones), len(zones)), np.int32)
    columns: dict[str, object] = {}
    if classes > 1:
        names = np.array([group.name for group in network.classes], dtype=object)
        columns["class"] = id_column(names)[group.ravel()]
    columns |= {"origin": zones[origin.ravel()], "destination": zones[destination.ravel()]}
    before = _skims(untolled, None)
    after = _skims(tolled, tolls)
    for measure, values in after.items():
        if measure in before:
            columns[f"untolled_{measure}"] = before[measure]
        columns[measure] = values
    return pd.DataFrame(columns, copy=False)


def skim_bytes(network: Network) -> int:
    """The size of one scheme's skims, for all periods."""
    measures = 9 if any(period.existing_tolls.any() for period in network.each_period()) else 7
    rows = len(network.period_weights) * len(network.classes) * len(network.zones) ** 2
    classes = network.classes if len(network.classes) > 1 else ()
    zones = network.zones.ids.tolist()
    labels = [[part.name for part in parts] for parts in (network.periods, classes) if parts]
    # Every cell takes 8 bytes, and pandas may keep a copy of its text too.
    row = 8.0 * measures
    for names in (*labels, zones, zones):
        row += 8 + sum(len(name) for name in names if isinstance(name, str)) / max(len(names), 1)
    return int(rows * row)


def _skims(equilibrium: Equilibrium, tolls: Floats | None) -> dict[str, Floats]:
    """Each measure, by row of the table."""
    network = equilibrium.expanded
    terms = equilibrium.terms
    time = equilibrium.measure()[TIME]
    cost = (time + terms.distance + terms.existing_tolls + terms.barred)[
        equilibrium.layout.groups.of_class
    ]
    parts = {"time": time, "distance": network.links.length}
    if network.existing_tolls.any():
        parts["existing_toll"] = network.existing_tolls
    if tolls is not None:
        tolls = np.pad(tolls, (0, len(time) - len(tolls)))
        cost += np.outer(network.toll_weight, tolls)
        parts["toll"] = np.outer([group.toll_multiplier for group in network.classes], tolls)
    by_class = np.stack(np.broadcast_arrays(cost, *parts.values()), axis=1)
    sums = np.empty((1 + len(parts), len(cost), len(network.zones), len(network.zones)))
    for group, values in enumerate(by_class):
        sums[:, group] = path_sums(network, cost[group], values)
    return dict(zip(["cost", *parts], sums.reshape(len(sums), -1), strict=True))
