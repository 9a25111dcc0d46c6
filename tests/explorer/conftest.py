import json
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import pytest
import requests

import tollplan
from tollplan.explorer.serving import serving

SIDE = 5
TERMS = {"annual_factor": 500, "discount_rate": 0.03, "life": 10, "currency": "€", "effort": 0.1}


def grid_tables():
    """A square of two-way streets, 1 km apart. Node n12 is in column 1 and row 2."""
    cells = [(x, y) for x in range(SIDE) for y in range(SIDE)]
    nodes = [(f"n{x}{y}", 500_000 + 1000 * x, 4_000_000 + 1000 * y) for x, y in cells]
    links = []
    for x, y in cells:
        for far_x, far_y, name in ((x + 1, y, f"Row {y}"), (x, y + 1, f"Column {x}")):
            if max(far_x, far_y) < SIDE:
                for ends in ((f"n{x}{y}", f"n{far_x}{far_y}"), (f"n{far_x}{far_y}", f"n{x}{y}")):
                    links.append(("-".join(ends), *ends, name, 2, 1, 500))
    columns = ["link_id", "from_node", "to_node", "name", "free_flow_time", "length", "capacity"]
    zones = ["n00", "n40", "n04", "n44", "n22"]
    demand = [(a, b, 700 if b == "n22" else 150) for a in zones for b in zones if a != b]
    return (
        pd.DataFrame(links, columns=columns),
        pd.DataFrame(demand, columns=["origin", "destination", "trips"]),
        pd.DataFrame(nodes, columns=["node_id", "x", "y"]),
    )


def grid(**options):
    options = {"value_of_time": 18, "elasticity": 0.3, "crs": "EPSG:32610", **options}
    options["through_zones"] = True
    classes = [{"name": "residents", "homes": ["n22"]}, {"name": "others"}]
    return tollplan.Network.from_frames(
        *grid_tables(), time_unit="minutes", length_unit="km", classes=classes, **options
    )


def on_grid(*places):
    """The page's coordinates of some places, in kilometres from the town's corner."""
    return [[250_000 * x, 250_000 * y] for x, y in places]


@dataclass
class Client:
    """Calls on a real server, as the page does."""

    address: str
    out: Path
    network: tollplan.Network
    name: str = ""

    def request(self, method, path, query=(), **options):
        parts = urlsplit(self.address)
        with requests.Session() as session:
            session.trust_env = False  # No proxy may stand between us.
            url = f"http://{parts.netloc}/{path}?{parts.query}"
            return session.request(method, url, params=dict(query), timeout=60, **options)

    def state(self, **query):
        return self.request("GET", "state", {"name": self.name, **query}).json()

    def until(self, condition):
        state, deadline = self.state(), time.monotonic() + 60
        while not condition(state):
            assert time.monotonic() < deadline, state
            state = self.state(after=state["revision"])
        return state

    def figures(self):
        """The verified figures of the scheme."""
        state = self.until(lambda state: summary(state)["status"] in ("verified", "failed"))
        return {figure["key"]: figure["value"] for figure in summary(state)["figures"]}

    def act(self, path, status=204, **body):
        response = self.request("POST", path, json={"name": self.state()["name"], **body})
        assert response.status_code == status, response.text
        return response.text

    def edit(self, kind, status=204, **fields):
        edit = {"type": kind, **fields}
        return self.act("edit", status, version=self.state()["version"], edit=edit)

    def finish(self, path, **body):
        self.act(path, **body)
        return self.until(lambda state: state["job"] is None)["jobEnding"]

    def file(self, name="Scheme 1"):
        return self.out / name / "scheme.json"

    def saved(self, name="Scheme 1"):
        return json.loads(self.file(name).read_text(encoding="utf-8"))

    def tolled(self):
        return sorted(
            link["link_id"] for point in self.saved()["toll_points"] for link in point["links"]
        )

    def row(self, link_id):
        return list(self.network.links.ids).index(link_id)


def summary(state):
    return next(scheme for scheme in state["schemes"] if scheme["name"] == state["name"])


@pytest.fixture
def explore(tmp_path):
    """Starts an explorer, after stopping any that this test started before."""
    with ExitStack() as stack:

        def start(network=None, **options):
            stack.close()
            network, out = network or grid(), tmp_path / "explore"
            keywords = {**TERMS, "out": out, "no_browser": True, **options}
            return Client(stack.enter_context(serving(network, keywords)).address, out, network)

        yield start
