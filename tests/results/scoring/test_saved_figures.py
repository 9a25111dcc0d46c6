"""Each headline figure, worked out again from the input and the saved flows and times alone.

The scheme has two classes, two periods, a cordon that cuts connectors, a toll point, and costs.
"""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import floyd_warshall

import tollplan
from tollplan.cli.summaries.outcome import summarise
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import verdict

# From, to, minutes, capacity and kilometres, each both ways. The capitals are zones.
ROADS = [("a", "b", 4, 200, 3), ("b", "c", 4, 250, 3), ("c", "d", 7, 600, 6), ("d", "a", 6, 600, 5)]
CONNECTORS = [(zone, node, 1, 9999, 2) for zone, node in ("Aa", "Bb", "Bc", "Cc", "Dd")]
TRIPS = {"AC": 400, "CA": 450, "AB": 180, "BA": 150, "DB": 90, "DC": 120, "AD": 60}
CLASSES = [
    {"name": "car", "share": 0.9, "value_of_time": 15, "pce": 1, "toll_multiplier": 1},
    {"name": "truck", "share": 0.1, "value_of_time": 50, "pce": 2.5, "toll_multiplier": 2},
]
PERIODS = [{"name": "am", "scale": 1.0, "weight": 2}, {"name": "noon", "scale": 0.6, "weight": 5}]
INSIDE, PRICE, TOLL, ELASTICITY = ["b", "c", "C"], 0.4, 0.3, 0.5
YEAR, GANTRY, PASSAGE = 250, 4000, 0.03


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rows = [(*ends, *rest) for a, b, *rest in ROADS + CONNECTORS for ends in ((a, b), (b, a))]
    names = ["from_node", "to_node", "free_flow_time", "capacity", "length"]
    demand = [(*pair, trips) for pair, trips in TRIPS.items()]
    network = tollplan.Network.from_frames(
        pd.DataFrame(rows, columns=names),
        pd.DataFrame(demand, columns=["origin", "destination", "trips"]),
        pd.DataFrame({"node_id": list("abcdABCD"), "is_centroid": [False] * 4 + [True] * 4}),
        time_unit="minutes",
        classes=CLASSES,
        periods=PERIODS,
        elasticity=ELASTICITY,
    )
    costs = {"annual_factor": YEAR, "point_cost": GANTRY, "collection_cost": PASSAGE}
    out = tmp_path_factory.mktemp("saved")
    # Link 2 leads out of the cordon, from b to a.
    tollplan.evaluate(
        network, {2: TOLL}, cordon=INSIDE, price=PRICE, currency="€", out=out, **costs
    )
    return out


@pytest.fixture(scope="module")
def links(folder):
    table = pd.read_csv(folder / "links.csv")
    enters = ~table["from_node"].isin(INSIDE) & table["to_node"].isin(INSIDE)
    return table.assign(
        charge=PRICE * enters + TOLL * (table["link_id"] == 2),
        weight=table["period"].map({period["name"]: period["weight"] for period in PERIODS}),
        vehicles=table["vehicles_car"] + table["vehicles_truck"],
        is_road=table["from_node"].str.islower() & table["to_node"].str.islower(),
    )


def least_cost(links, costs, pair):
    """No route passes through a zone."""
    nodes, matrix = [*"abcd", *pair], np.full((6, 6), np.inf)
    for tail, head, cost in zip(links["from_node"], links["to_node"], costs, strict=True):
        if tail in nodes and head in nodes:
            matrix[nodes.index(tail), nodes.index(head)] = cost
    return floyd_warshall(matrix)[4, 5]


@pytest.fixture(scope="module")
def journeys(links):
    """A row for each period, class and pair, with its costs in money and its trips in a day."""
    rows = []
    for period, group, (pair, trips) in product(PERIODS, CLASSES, TRIPS.items()):
        own, minute = links[links["period"] == period["name"]], group["value_of_time"] / 60
        tolled = minute * own["travel_time"] + group["toll_multiplier"] * own["charge"]
        before = least_cost(own, minute * own["untolled_travel_time"], pair)
        trips = trips * period["scale"] * group["share"] * period["weight"]
        rows.append((group["name"], before, least_cost(own, tolled, pair), trips))
    table = pd.DataFrame(rows, columns=["class", "before", "after", "trips"])
    ratio, power = table["after"] / table["before"], 1 - ELASTICITY
    # The area beside the demand curve q₀ r^−e, between the two costs.
    loss = table["trips"] * table["before"] * (ratio**power - 1) / power
    return table.assign(made=table["trips"] * ratio**-ELASTICITY, loss=loss)


@pytest.fixture(scope="module")
def expected(links, journeys):
    payers = links["vehicles_car"] + 2 * links["vehicles_truck"]
    revenue = (links["weight"] * payers) @ links["charge"]
    collection = PASSAGE * (links["weight"] * links["vehicles"]) @ (links["charge"] > 0)
    gain = revenue - journeys["loss"].sum()
    # The toll point, the roads a-b and d-c, and one for zone B's two connectors.
    cost = 4 * GANTRY + YEAR * collection
    better_off = journeys["trips"] @ (journeys["after"] < journeys["before"])
    return {
        "revenue": revenue,
        "trips": journeys["made"].sum(),
        "user_benefit": -journeys["loss"].sum(),
        "net_benefit": gain - collection,
        "annual_net_benefit": YEAR * gain - cost,
        "annual_cost": cost,
        "benefit_cost_ratio": YEAR * gain / cost,
        "share_better_off": better_off / journeys["trips"].sum(),
        "total_travel_time": (links["weight"] * links["flow"]) @ links["travel_time"],
        "vehicle_distance": (links["weight"] * links["vehicles"] * links["is_road"])
        @ links["length"],
        "gantries": 4,
        "crossings": 4,
        "road_crossings": 2,
        "connector_crossings": 2,
    }


def test_the_json_has_the_headline_figures(folder, expected):
    assert 0 < expected["share_better_off"] < 1
    saved = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    assert {key: saved[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_the_tables_add_up_to_them(folder, expected, journeys):
    annual = pd.read_csv(folder / "appraisal.csv").set_index("label")["annual"]
    assert annual["Net benefit"] == pytest.approx(expected["annual_net_benefit"], rel=1e-5)
    assert -annual[["Gantries", "Collection"]].sum() == pytest.approx(expected["annual_cost"])
    assert annual.index[0] == "Time saved on the trips still made"
    by_class = pd.read_csv(folder / "gains_by_class.csv")["net_cost_change"].tolist()
    assert by_class == pytest.approx(journeys.groupby("class")["loss"].sum().tolist(), rel=1e-5)
    bands, rise = (
        pd.read_csv(folder / "gains_by_journey.csv"),
        journeys["after"] - journeys["before"],
    )
    assert bands["trips"] @ bands["cost_change"] == pytest.approx(journeys["trips"] @ rise, 1e-5)


def test_speeds_and_distances_are_of_roads(folder, links):
    roads = links[links["is_road"]]
    driven = roads["weight"] * roads["vehicles"]
    (speed,) = pd.read_csv(folder / "by_link_type.csv")["mean_speed"]
    assert speed == pytest.approx(60 * (driven @ roads["length"]) / (driven @ roads["travel_time"]))

    morning = roads[roads["period"] == "am"]
    ends_inside = sum(morning[end].isin(INSIDE).astype(int) for end in ("from_node", "to_node"))
    traffic = pd.read_csv(folder / "cordon_traffic.csv").set_index(["period", "area"]).loc["am"]
    for area, own in (("across", morning[ends_inside == 1]), ("inside", morning[ends_inside == 2])):
        figures = traffic.loc[area, ["vehicle_distance", "vehicle_time"]].tolist()
        by_hand = own["vehicles"] @ own["length"], own["vehicles"] @ own["travel_time"] / 60
        assert figures == pytest.approx(by_hand)
    assert traffic["links"][["across", "inside"]].tolist() == [8, 2]


def test_the_report_and_the_terminal_quote_them(folder, expected, journeys, capsys):
    result, net = tollplan.load(folder), expected["annual_net_benefit"]
    kind, scheme = "benefit" if net > 0 else "loss", SchemeView(result, None)

    def rounded(value):
        return f"€{float(f'{abs(value):.3g}'):,.0f}"

    assert f"a net {kind} of {rounded(net)} a year" in verdict.headline(scheme)
    assert f"after {rounded(expected['annual_cost'])} a year for gantries" in verdict.lead(scheme)
    figures = {figure.key: figure for figure in verdict.main_figures(scheme)}
    ratio = f"{expected['benefit_cost_ratio']:.2f}"
    assert figures["benefit_cost_ratio"].value == ratio
    rise = journeys["after"] / journeys["before"] - 1
    gaining, losing = (
        np.average(sign * rise > 0.02, weights=journeys["trips"]) for sign in (-1, 1)
    )
    assert figures["share_gaining"].value == f"{gaining:.0%}"
    assert figures["share_gaining"].note.startswith(f"and {losing:.0%} lose")

    by_class = journeys.groupby("class")[["loss", "trips"]].sum()
    per_trip = by_class["loss"] / by_class["trips"]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert f"loses most is “{per_trip.idxmax()}”, at €{per_trip.max():.2f} a trip" in page
    assert "a year for 4 gantries and collection" in page
    assert "2 cordon crossings on roads, and 2 on the model’s links to zones" in page
    assert "The modelled day is the sum of its periods: 2 × am + 5 × noon." in page

    summarise(result)
    first, *lines = (" ".join(line.split()) for line in capsys.readouterr().out.splitlines())
    assert first.endswith(verdict.headline(scheme))
    assert lines[:3] == [
        f"Net benefit {net:,.0f} € a year",
        f"Cost to run {expected['annual_cost']:,.0f} € a year",
        f"Benefit-cost ratio {ratio}, with revenue on neither side",
    ]
    assert "Gantries 4 (crossings: 2 on roads, 2 on connectors)" in lines
    assert f"A trip by {per_trip.idxmax()} loses most: {per_trip.max():.2f} €." in lines
