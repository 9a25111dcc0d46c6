"""The guide's study of San Francisco, run from the page itself."""

import contextlib
import re
import resource
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import tollplan
from benchmarks.common import DATA, table, warm_up

GUIDE = Path(__file__).parents[1] / "docs" / "guide.md"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def command(*arguments):
    began = perf_counter()
    program = [sys.executable, "-m", "tollplan", *map(str, arguments)]
    subprocess.run(program, check=True, capture_output=True)
    return perf_counter() - began


def follow_guide():
    """Write the section's files and run its commands. Returns the seconds that they took."""
    section = GUIDE.read_text(encoding="utf-8").split("\n## A real city")[1].split("\n## ")[0]
    seconds = 0.0
    for language, title, text in BLOCK.findall(section):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "sh":
            seconds += sum(command(*shlex.split(line)[1:]) for line in text.splitlines())
    return seconds


def study():
    seconds = follow_guide()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
    appraisal = tollplan.load("sf-study")
    rows = [
        (
            scheme["scheme"],
            scheme["gantries"],
            f"{scheme['net_present_value']:,.0f}",
            f"{scheme['benefit_cost_ratio']:.2f}",
            f"{scheme['vehicle_distance'] / scheme['untolled_vehicle_distance'] - 1:+.1%}",
            f"{appraisal[scheme['scheme']].seconds:.0f}",
        )
        for scheme in appraisal.table.to_dict("records")
    ]
    header = ["Scheme", "Gantries", "Net present value", "Ratio", "Traffic", "Seconds"]
    table(f"San Francisco: {seconds:.0f} s and {peak:.0f} MB", header, rows)


def main(_):
    warm_up()
    data = DATA.resolve()
    with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
        Path("san-francisco").symlink_to(data / "us" / "san-francisco")
        study()
