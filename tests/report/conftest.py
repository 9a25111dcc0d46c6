import os

import pytest

import tollplan
from tests.report.town import TOLLS, town
from tollplan.report import render

# Canvas text cannot be read back, so the page is made to keep a list of what it writes.
KEEP_TEXT = """
window.written = new Set();
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
  window.written.add(text);
  fillText.call(this, text, ...place);
};
"""


@pytest.fixture(scope="session")
def scheme():
    return tollplan.evaluate(town(), TOLLS)


@pytest.fixture(scope="session")
def sweep():
    return tollplan.sweep(tollplan.read("example:hearn"), max_tolls=[0, 1, 3], method="h3")


@pytest.fixture(scope="session")
def comparison():
    return tollplan.compare(tollplan.read("example:hearn"), max_tolls=2, methods=["h1", "h2", "h4"])


@pytest.fixture(scope="session")
def scenarios():
    return tollplan.evaluate(town(), TOLLS, demand_scale=[0.4, 1, 1.5])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, or a file. Any console message, error or request fails the test."""
    faults, contexts = [], []

    def open_report(report, **options):
        if not isinstance(report, os.PathLike):
            path = tmp_path / f"report-{len(contexts)}.html"
            path.write_text(render(report), encoding="utf-8")
            report = path
        options = {"viewport": {"width": 1366, "height": 900}, "offline": True, **options}
        contexts.append(browser.new_context(**options))
        page, address = contexts[-1].new_page(), report.as_uri()
        page.set_default_timeout(15_000)
        page.add_init_script(KEEP_TEXT)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request", lambda request: request.url.startswith(address) or faults.append(request.url)
        )
        page.goto(address)
        return page

    yield open_report
    for context in contexts:
        context.close()
    assert faults == []
