import pytest

from tests.formats.samples import DEMAND, LINKS, build, frame, refusal, solve, write
from tests.messages import told

HALVES = [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.5}]


def class_totals(network):
    demand = network.demand
    return [demand.trips[demand.user_class == at].sum() for at in range(len(network.classes))]


def test_two_identical_classes_are_one():
    assert solve(build(classes=HALVES)).link_flow == pytest.approx(solve(build()).link_flow)


def test_a_class_takes_its_column_its_file_or_its_share(tmp_path):
    write(tmp_path, vans_csv="o,d,trips\n1,2,7\n")
    classes = [
        {"name": "car"},
        {"name": "truck", "matrix": "HGV", "share": 2, "pce": 2.5, "toll_multiplier": 3},
        {"name": "van", "demand": tmp_path / "vans.csv"},
        {"name": "taxi", "demand": frame("o,d,trips\n2,1,1\n")},
    ]
    network = build(LINKS, "o,d,Car,hgv\n1,2,100,10\n2,1,50,0\n", classes=classes, demand_scale=10)
    assert class_totals(network) == [1500, 200, 70, 10]
    assert network.pce.tolist() == [1, 2.5, 1, 1]
    assert network.toll_weight.tolist() == [1, 3, 1, 1]


@pytest.mark.parametrize(
    "bar", [{"barred": [12]}, {"barred": "file"}, {"barred": frame("from,to\n2,1003\n")}]
)
def test_barred_links_are_not_used(tmp_path, bar):
    if isinstance(bar["barred"], str):
        bar = {"barred": write(tmp_path, bar_txt="12\n") / "bar.txt"}
    network = build(LINKS, "o,d,trips\n1,1003,10\n", classes=[HALVES[0], HALVES[1] | bar])
    assert solve(network).class_flow.tolist() == [[5, 5, 0, 0], [0, 0, 5, 0]]


def test_each_class_needs_its_own_path():
    message = refusal(build, classes=[HALVES[0], HALVES[1] | {"barred_types": "Local"}])
    assert "no path for class b (2 links closed or barred), for 80 trips" in message


def test_a_value_of_time_makes_tolls_money():
    classes = [HALVES[0], HALVES[1] | {"value_of_time": 30}]
    network = build(classes=classes, value_of_time=12, time_unit="min")
    assert network.time_per_money.tolist() == [5, 2]
    stated = build(LINKS.replace("free_flow_time", "Time (s)"), DEMAND, value_of_time=12)
    assert stated.time_per_money.tolist() == [300]


def test_shares_that_do_not_add_up_are_named():
    assert "0.5" in told(build(classes=HALVES[:1]), "shares_not_one")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"classes": [{"name": "a"}, {"name": "b"}]}, "Give each a share"),
        ({"classes": [HALVES[0]] * 2}, "a name of its own"),
        ({"classes": [{"name": "a", "pce": 0}]}, "class 'a': pce must be a positive"),
        ({"classes": [{"name": "a", "vot": 3}]}, "no option 'vot'"),
        ({"classes": [{"name": "a", "barred": [99]}]}, "no such link: 99"),
        ({"classes": [{"name": "a", "barred_types": ["track"]}]}, "no link has the type track"),
        ({"classes": [{"name": "a", "matrix": "am"}]}, "no column 'am'"),
        ({"classes": "car"}, "a list of mappings"),
        ({"classes": [HALVES[0], HALVES[1] | {"value_of_time": 9}]}, "every class a value_of_time"),
        ({"value_of_time": 10}, "`time_unit`"),
        ({"time_unit": "days"}, "`time_unit` must be"),
        ({"demand_scale": float("nan")}, "`demand_scale` must be"),
        ({"toll_factor": -1}, "`toll_factor` must be"),
        ({"distance_factor": 1}, "length is missing"),
        ({"crs": "nowhere"}, "not a known coordinate system"),
        ({"colums": {}}, "no option 'colums'"),
    ],
)
def test_options_that_cannot_be_met_are_refused(options, expected):
    assert expected in refusal(build, **options)
