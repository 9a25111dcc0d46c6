"""The size of a whole region's report, and the time until Chromium has drawn its map."""

import os
import shutil
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import sync_playwright

import tollplan
from benchmarks.common import THREADS, folder, some_tolls, table
from tollplan.report import render

REGION = "Philadelphia"
TOLLS, SCHEMES = 5, 8
DAY = [{"name": name, "scale": scale} for name, scale in (("am", 0.6), ("day", 0.4), ("pm", 0.5))]
TWO_FRAMES = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def scored(roads, tolls):
    return tollplan.evaluate(roads, tolls, threads=THREADS, point_benefits="none")


def as_sweep(result):
    """Every link's flow differs at random between the schemes, which is the worst case for size."""
    links, random, results = result.links, np.random.default_rng(0), []
    for more in range(SCHEMES):
        flow = links["flow"] * random.uniform(0.8, 1.2, len(links))
        results.append(replace(result, links=links.assign(flow=flow), max_tolls=TOLLS + more))
    return tollplan.Sweep(setting=result.setting, seconds=0.0, results=tuple(results))


def seconds_to_map(browser, path):
    page = browser.new_page(viewport={"width": 1366, "height": 900})
    began = time.perf_counter()
    page.goto(path.as_uri())
    page.wait_for_selector("#map-tip", state="attached")
    page.evaluate(TWO_FRAMES)
    seconds = time.perf_counter() - began
    page.close()
    return seconds


def rows(outcomes):
    program = os.environ.get("TOLLPLAN_CHROMIUM") or shutil.which("chromium")
    with TemporaryDirectory() as place, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        path = Path(place) / "report.html"
        for name, outcome in outcomes.items():
            path.write_text(render(outcome), encoding="utf-8")
            seconds = median(seconds_to_map(browser, path) for _ in range(3))
            yield name, f"{path.stat().st_size / 1e6:.1f}", f"{seconds:.1f}"


def main(options):
    (name,) = options.networks or [REGION]
    roads = tollplan.read(folder(name))
    tolls = some_tolls(roads, TOLLS)
    result = scored(roads, tolls)
    outcomes = {
        "One scheme": result,
        "Three periods": scored(tollplan.read(folder(name), periods=DAY), tolls),
        f"A sweep of {SCHEMES} schemes": as_sweep(result),
    }
    table(f"The report on {name}", ["Result", "MB", "Seconds to the map"], rows(outcomes))
