"""Gains by home, and whose trips use a link."""

from dataclasses import replace

import pandas as pd
import pytest

import tollplan
from tests.messages import codes
from tests.networks import network_of, small_town, tidal, with_classes
from tollplan.network.model import UserClass

LINKS = pd.DataFrame({"from_node": ["suburb", "centre"], "to_node": ["centre", "suburb"]})
LINKS = LINKS.assign(free_flow_time=10, capacity=1, alpha=0)
DEMAND = pd.DataFrame({"origin": ["suburb", "centre"], "destination": ["centre", "suburb"]})
DEMAND = DEMAND.assign(am=[90, 10], pm=[10, 90])
ZONES = pd.DataFrame({"zone_id": ["suburb", "centre"], "district": ["Outer", "Inner"]})
ZONES = ZONES.assign(population=[700, 300], income=[20, 50])
DAY = [
    {"name": "am", "matrix": "am", "from_home": 1},
    {"name": "pm", "matrix": "pm", "from_home": 0.1, "weight": 2},
]


def commuters(zones=ZONES, **options):
    return tollplan.Network.from_frames(LINKS, DEMAND, periods=DAY, zone_data=zones, **options)


def test_the_drive_home_counts_for_the_suburb(tmp_path):
    result = tollplan.evaluate(commuters(), {2: 1.0}, out=tmp_path)
    paid = {"Inner": 10 + 2 * 9, "Outer": 2 * 81}
    districts = pd.read_csv(tmp_path / "gains_by_district.csv", index_col="district")
    assert districts["tolls_paid"].to_dict() == pytest.approx(paid)
    assert districts["tolls_per_head"].tolist() == pytest.approx([28 / 300, 162 / 700])
    assert result.zones.set_index("zone_id")["tolls_paid"]["centre"] == pytest.approx(190)
    assert result.payers.set_index("zone_id")["tolls_paid"].to_dict() == pytest.approx(
        {"centre": 28, "suburb": 162}
    )

    fifths = pd.read_csv(tmp_path / "gains_by_income.csv")
    assert fifths["income"].tolist() == pytest.approx([20, 20, 20, 35, 50])
    each = [162 / 7 * 2] * 3 + [162 / 7 + 28 / 3, 28 / 3 * 2]
    assert fifths["tolls_paid"].tolist() == pytest.approx(each)
    for name in list(result.zones)[4:]:
        assert [districts[name].sum(), fifths[name].sum()] == pytest.approx(
            [result.zones[name].sum()] * 2, abs=1e-9
        )


def test_a_resident_class_lives_in_its_own_zones():
    classes = [{"name": "residents", "homes": ["centre"]}, {"name": "others", "toll_multiplier": 0}]
    result = tollplan.evaluate(commuters(classes=classes), {1: 1.0, 2: 1.0})
    paid = result.districts.set_index("district")["tolls_paid"]
    assert paid.to_dict() == pytest.approx({"Inner": result.revenue, "Outer": 0})


@pytest.mark.parametrize(
    ("zones", "says"),
    [
        (ZONES.assign(zone_id=["suburb", "center"]), "zone centre has trips, but no row"),
        (pd.concat([ZONES, ZONES[:1]]), "zone suburb is listed more than once"),
        (ZONES.assign(population=[1, -1]), "row 2: population is negative"),
        (ZONES.assign(income=[None, 1]), "row 1: income is blank"),
        (ZONES.assign(population=0), "0 in every zone"),
        (ZONES[["zone_id"]], "no column district, population or income"),
    ],
)
def test_bad_zone_data_is_refused(zones, says):
    with pytest.raises(tollplan.InputError, match=says):
        commuters(zones)


@pytest.mark.parametrize(("names", "count"), [(["St. Ann's", "ST ANNS"], 1), (["1.1", "11"], 2)])
def test_spellings_of_one_district(names, count):
    assert len(set(commuters(ZONES.assign(district=names)).zone_data.district)) == count


def test_a_selected_links_trips_add_up_to_its_flows():
    town = with_classes(small_town(1), [UserClass("car"), UserClass("truck", pce=2.0)], [0.7, 0.2])
    network, every = tidal(replace(town, elasticity=0.3), (1.0, 3.0)), town.links.ids.tolist()
    result = tollplan.evaluate(
        network, {1: 2.0}, cordon=[3], price=1, charge="area", select_links=every
    )
    sums = result.select_link.groupby(["class", "period", "link_id"]).sum(numeric_only=True)
    links = result.links.set_index(["period", "link_id"])
    for group in "car", "truck":
        own = sums.loc[group].reindex(links.index, fill_value=0.0)
        for when in "vehicles", "untolled_vehicles":
            assert own[when].tolist() == pytest.approx(links[f"{when}_{group}"].tolist(), abs=1e-6)
    assert result.payers["tolls_paid"].sum() == pytest.approx(result.revenue)
    assert "routes_in_proportion" in codes(result)


def test_two_destinations_share_a_choice_of_roads_in_proportion(tmp_path):
    columns = {"free_flow_time": [1, 1, 1, 1], "alpha": [1, 1, 0, 0], "beta": 1}
    network = network_of([(0, 1), (0, 1), (1, 2), (1, 3)], [(0, 2, 6), (0, 3, 2)], **columns)
    tollplan.assign(network, tolls={1: 4.0}, select_links="1", out=tmp_path)
    table = pd.read_csv(tmp_path / "select_link.csv")
    assert list(table) == ["link_id", "origin", "destination", "vehicles", "untolled_vehicles"]
    assert table.to_numpy().ravel() == pytest.approx([1, 1, 3, 1.5, 3, 1, 1, 4, 0.5, 1])
    with pytest.raises(tollplan.InputError, match="no such link: 9"):
        tollplan.assign(network, select_links=[9])
