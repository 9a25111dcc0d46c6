"""Run benchmarks: python -m benchmarks speed quality --tap-b PATH"""

import argparse
from importlib import import_module
from pathlib import Path

NAMES = ("quality", "paper", "net_benefit", "real_city", "speed", "regions", "memory")
NAMES += ("same_schemes",)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="+", choices=NAMES)
parser.add_argument("--tap-b", type=Path, help="tap-b's program, for speed and regions")
parser.add_argument("--networks", nargs="+", help="only these, where a table has several")
parser.add_argument("--out", type=Path, default=Path("out"), help="where figures and records go")

if __name__ == "__main__":
    options = parser.parse_args()
    if options.tap_b is None and {"speed", "regions"} & set(options.names):
        parser.error("speed and regions need --tap-b")
    for name in options.names:
        import_module(f"benchmarks.{name}").main(options)
