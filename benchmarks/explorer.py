"""The time from an edit in the explorer to its quick answer on screen."""

import os
import shutil
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from playwright.sync_api import sync_playwright

import tollplan
from benchmarks.common import THREADS, san_francisco, table
from tollplan.explorer.serving import serving

TRAVELLERS = {"value_of_time_spread": 0.6, "route_noise": 0.1, "elasticity": 0.3}
ROUNDS = 5
# Resolves once the next answer has been painted, with the seconds since the edit was sent.
WATCH = """() => {
  const answer = document.querySelector("#answer");
  const send = fetch;
  window.fetch = (address, options) => {
    if (address.startsWith("edit")) window.taken = new Promise((done) => {
      const began = performance.now();
      let hasWaited = false;
      new MutationObserver((_, watcher) => {
        if (answer.dataset.status === "waiting") return (hasWaited = true);
        if (!hasWaited) return;
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => done((performance.now() - began) / 1000)));
      }).observe(answer, { attributes: true });
    });
    return send(address, options);
  };
}"""


def seconds_to_answer(page, edit, amount):
    """Each edit comes while the last one is being verified, as a planner's do."""
    edit(page, amount)
    seconds = page.evaluate("() => window.taken")
    page.wait_for_timeout(2000)
    return seconds


def set_price(page, number):
    page.fill("#sites input", str(1.3 + number / 2))
    page.keyboard.press("Enter")


def move_corner(page, number):
    box = page.locator("canvas").bounding_box()

    def corner(step):
        return box["x"] + box["width"] * (0.6 + step / 100), box["y"] + box["height"] * 0.3

    page.mouse.move(*corner(number))
    page.mouse.down()
    page.mouse.move(*corner(number + 1))
    page.mouse.up()


def draw_cordon(page, charge):
    page.get_by_label("Draw a cordon").check()
    page.select_option("#new-charge", charge)
    box = page.locator("canvas").bounding_box()
    for x, y in (0.6, 0.3), (0.6, 0.55), (0.45, 0.55), (0.45, 0.3), (0.6, 0.3):
        page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])
    page.evaluate("() => window.taken")


def answers(browser, name, network):
    with TemporaryDirectory() as out:
        began, page = perf_counter(), browser.new_page(viewport={"width": 1400, "height": 860})
        with serving(network, {"out": out, "threads": THREADS}) as served:
            page.goto(served.address)
            to_map = perf_counter() - began
            page.wait_for_selector("#answer[data-status=verified]", timeout=300_000)
            to_flows = perf_counter() - began
            page.evaluate(WATCH)
            for charge in ("entry", "area"):
                draw_cordon(page, charge)
                seconds = [
                    median(seconds_to_answer(page, edit, number) for number in range(ROUNDS))
                    for edit in (set_price, move_corner)
                ]
                yield name, charge, *(f"{value:.2f}" for value in (to_map, to_flows, *seconds))
                page.get_by_role("button", name="Remove").click()
                page.wait_for_selector("#sites input", state="detached")
            page.close()


def main(_):
    city = tollplan.read("example:city", value_of_time=18, **TRAVELLERS)
    tollplan.evaluate(city, {1: 1})  # So that no timing holds a compilation.
    program = os.environ.get("TOLLPLAN_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        networks = {"The city": city, "San Francisco": san_francisco(**TRAVELLERS)}
        header = ["Network", "Charge", "To the map", "To the traffic", "A price", "A boundary"]
        rows = (row for pair in networks.items() for row in answers(browser, *pair))
        table("The explorer, in seconds", header, rows)
