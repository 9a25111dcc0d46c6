import pandas as pd
import pytest

import tollplan
from tollplan import InputError
from tollplan.options.declaring import checked
from tollplan.pricing.problem import TollProblem
from tollplan.study.options import RuleOptions
from tollplan.study.rules.eligibility import build_rules


def table(**columns):
    return pd.DataFrame(columns)


def points_of(network, **options):
    points = build_rules(network, checked(RuleOptions, options)).points
    return {
        name: network.links.ids[points.link_point == point].tolist()
        for point, name in enumerate(points.names)
    }


def test_filters_combine(town):
    assert len(points_of(town(), exclude_connectors=False)) == 16
    assert len(points_of(town())) == 10
    assert list(points_of(town(), link_types=["MAIN"], candidates=[1, 2, 5])) == ["1", "2"]


def test_two_way_adds_the_other_direction_to_a_group(town):
    candidates = table(link_id=[1, 2, 3, 5, 6, 7], group=["gate", "", "gate", "", "", ""])
    expected = {"gate": [1, 2, 3], "5 & 6": [5, 6], "7": [7]}
    assert points_of(town(), candidates=candidates, two_way=True) == expected


def test_two_way_keeps_parallel_roads_apart():
    links = table(
        from_node=[1, 1, 2, 2], to_node=[2, 2, 1, 1], free_flow_time=[1, 5, 5, 1], capacity=9
    )
    network = tollplan.Network.from_frames(links, table(origin=[1], destination=[2], trips=[9]))
    assert list(points_of(network, two_way=True).values()) == [[1, 4], [2, 3]]


def test_a_point_has_the_lowest_cap_of_its_links(town):
    candidates = table(link_id=[1, 2, 3, 4], cap=[2, 1, 9, None])
    options = checked(RuleOptions, {"candidates": candidates, "two_way": True, "max_toll": 5})
    assert build_rules(town(), options).points.cap.tolist() == [1, 5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"candidates": table(link_id=[1, 2, 3], required=True)}, "3 toll points are required"),
        ({"min_toll": 3, "max_toll": 2}, "`min_toll=3` is above `max_toll=2`"),
        ({"toll_step": 3, "max_toll": 2}, "`max_toll=2` is below"),
        ({"min_toll": 1.1, "toll_step": 1, "max_toll": 1.9}, "`max_toll=1.9` is below"),
        ({"candidates": table(link_id=[1, 2], cap=[5, 1]), "min_toll": 2}, "the cap is below"),
        ({"candidates": table(link_id=[1], cap=0, required=True)}, "its cap is 0"),
        (
            {"candidates": table(link_id=[11], required=True), "exclude_connectors": True},
            "it is a connector",
        ),
        ({"candidates": table(link_id=[1, 2], group=["in", "out"]), "two_way": True}, "groups"),
        ({"link_types": ["lane"]}, "connector, main, side"),
        ({"links": [1]}, "not `max_tolls` and `links`"),
        ({"max_tolls": None}, "give one of"),
        ({"max_tolls": -1}, "`max_tolls`"),
        ({"max_tolls": 1.5}, "whole number"),
        ({"max_tolls": None, "target_red": 20}, "give 0.2"),
        ({"max_tolls": None, "minimum_tolls": True, "method": "h1"}, "`method='h1'`"),
        ({"method": "best"}, "auto, "),
        ({"max_toll": float("nan")}, "`max_toll`"),
        ({"threads": 0}, "`threads`"),
        ({"resume": True}, "needs `out`"),
        ({"start": {1: 1, 2: 1, 3: 1}}, "has 3 toll points"),
        ({"start": {1: 1}, "candidates": [2]}, "allow no toll"),
        ({"parameters": tollplan.PbcdParameters()}, "method auto takes no parameters"),
        ({"parameters": {"rho1": 1}, "method": "pbcd"}, "must be PbcdParameters"),
        ({"max_tolls": None, "minimum_tolls": True, "start": {1: 1}}, "cannot honour `start`"),
        ({"twoway": True}, "did you mean 'two_way'"),
    ],
)
def test_contradictions_are_refused_before_any_solving(town, monkeypatch, tmp_path, options, cause):
    monkeypatch.setattr(TollProblem, "build", lambda *_, **__: pytest.fail("solving began"))
    out = None if "resume" in options else tmp_path / "out"
    with pytest.raises(InputError, match=cause):
        tollplan.solve(town(), **{"max_tolls": 2, "out": out, **options})
    assert not list(tmp_path.iterdir())
