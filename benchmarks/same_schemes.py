"""A safety net for changes that must alter no scheme, such as moving and renaming.

`python -m benchmarks same_schemes` records same-seed schemes in `--out` the first time, and
compares with them afterwards. Rounding differs between processors, so record on the same machine.
"""

import json
import time

import tollplan
from benchmarks.common import folder, solve_anywhere, table, warm_up

DAY = [{"name": "am"}, {"name": "pm", "scale": 0.8, "weight": 2}]
CLASSES = [{"name": "car", "share": 0.8}, {"name": "van", "share": 0.2, "pce": 2}]
CENTRE = [9, 10, 11, 15, 16]
MONEY = {"time_unit": "minutes", "value_of_time": 15}

# By name: the network, how it is read, and the options of `solve`.
CASES = {
    "points": ("SiouxFalls", {}, {"max_tolls": 8}),
    "points on a city": ("Anaheim", {}, {"max_tolls": 10}),
    "one scheme, renewed": ("Chicago-Sketch", {}, {"max_tolls": 30, "effort": 0.02}),
    "elastic classes": ("SiouxFalls", {"elasticity": 0.3, "classes": CLASSES}, {"max_tolls": 4}),
    "price rules": ("SiouxFalls", {}, {"max_tolls": 5, "min_toll": 2, "toll_step": 0.5}),
    "given links": ("SiouxFalls", {}, {"links": [29, 48, 33, 36]}),
    "target": ("hearn", {}, {"target_red": 0.2}),
    "minimum": ("hearn", {}, {"minimum_tolls": True}),
    "worthwhile": ("hearn", MONEY, {"point_cost": 3000, "annual_factor": 250}),
    "periods": ("SiouxFalls", {"periods": DAY}, {"max_tolls": 4}),
    "spread and noise": (
        "SiouxFalls",
        {**MONEY, "elasticity": 0.3, "value_of_time_spread": 0.6, "route_noise": 0.1},
        {"max_tolls": 4, "objective": "net-benefit"},
    ),
    "shifts": ("hearn", {**MONEY, "periods": DAY, "shift_sensitivity": 0.05}, {"max_tolls": 2}),
    "given cordon": ("SiouxFalls", {"elasticity": 0.3}, {"cordon": CENTRE, "max_tolls": 2}),
    "designed cordon": ("SiouxFalls", {"elasticity": 0.3}, {"design_cordon": True}),
    "designed on a city": ("Anaheim", {"periods": DAY}, {"design_cordon": True}),
    "floor": ("SiouxFalls", {}, {"max_tolls": 4, "min_revenue": 5e5, "max_toll": 99}),
    "floor on a design": (
        "SiouxFalls",
        {"elasticity": 0.3},
        {"design_cordon": True, "cordon": CENTRE, "min_revenue": 2.6e6},
    ),
    **{
        method: ("hearn", {}, {"max_tolls": 2, "method": method, "effort": 0.3})
        for method in ("pbcd", "pbcd-prime", "h1", "h2", "h3", "h4", "exhaustive")
    },
    "pbcd with a floor": (
        "hearn",
        {},
        {"max_tolls": 2, "method": "pbcd", "min_revenue": 200, "max_toll": 99},
    ),
}


def record(name, reading, options):
    network = tollplan.read(f"example:{name}" if name.islower() else folder(name), **reading)
    began = time.process_time()
    result = solve_anywhere(network, **{"effort": 0.1, "threads": 1, **options})
    return {
        "tolls": result.tolls[["link_id", "toll"]].to_numpy().tolist(),
        "relative_excess_delay": result.relative_excess_delay,
        "stop_reason": result.stop_reason,
        "seconds": time.process_time() - began,
    }


def main(options):
    path = options.out / "same_schemes.json"
    before = json.loads(path.read_text()) if path.exists() else None
    warm_up()
    records = {}

    def rows():
        for name, case in CASES.items():
            new = records[name] = record(*case)
            old = (before or records)[name]
            same = all(new[key] == old[key] for key in new if key != "seconds")
            delays = (f"{100 * run['relative_excess_delay']:.6f}" for run in (old, new))
            yield name, same, *delays, f"{old['seconds']:.2f}", f"{new['seconds']:.2f}"

    header = ["Case", "Same", "R.E.D. before", "R.E.D.", "Processor seconds before", "Seconds"]
    table("Same-seed schemes", header, rows())
    if before is None:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(records))
