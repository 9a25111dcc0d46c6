"""Counts beside the untolled flows. On `two_ways` all trips take the link from 5 to 6."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tollplan
from tests.formats.samples import frame, on_short, refusal, two_ways, write

TRIPS = "o,d,trips,pm\n1,2,1000,400\n"
LORRIES = [{"name": "car", "share": 0.8}, {"name": "Big lorry", "share": 0.2, "pce": 2.5}]
PERIODS = [{"name": "am", "matrix": "trips", "weight": 3}, {"name": "pm", "matrix": "pm"}]


def roads(links=None, **options):
    links = two_ways() if links is None else links
    options = options if "periods" in options else {"matrix": "trips", **options}
    return tollplan.Network.from_frames(links, frame(TRIPS), **options)


def compared(text, network=None):
    return tollplan.assign(network or roads(), counts=frame(text))


def codes(result):
    return {message["code"] for message in result.messages if message["level"] == "warning"}


def test_the_fit_by_hand():
    result = compared(
        "from,to,count,screenline\n5,6,900,Cut\n5,7,50,cut\n1,5,1300,\n8,2,1000,Exit\n7,8,,\n"
    )
    # The flows are 1000, 0, 1000 and 1000.
    assert result.count_comparison["geh"].tolist() == pytest.approx(
        [100 / math.sqrt(950), 10, 300 / math.sqrt(1150), 0]
    )
    assert result.counts == {
        "links": 4,
        "share_within_guidelines": 0.75,
        "share_geh_under_5": 0.5,
        "percent_rmse": pytest.approx(100 * math.sqrt(102_500 / 4) / 812.5),
        "r_squared": pytest.approx(762_500**2 / (750_000 * 861_875)),
        "screenlines": [
            {"name": "Cut", "period": None, "class": None, "links": 2, "count": 950, "flow": 1000}
            | {"percent_difference": pytest.approx(100 / 19)},
            {"name": "Exit", "period": None, "class": None, "links": 1, "count": 1000, "flow": 1000}
            | {"percent_difference": 0},
        ],
        "by_link_type": [
            {"link_type": "", "links": 4, "count": 3250, "flow": 3000}
            | {"percent_difference": pytest.approx(-100 / 13)}
        ],
    }
    assert codes(result) == {"poor_fit_to_counts", "screenlines_missed"}
    assert "blank_counts" in {message["code"] for message in result.messages}


def test_hours_change_only_the_geh():
    one, four = (compared(f"link_id,count,hours\n2,800,{hours}\n").counts for hours in ("", 4))
    assert (one["share_geh_under_5"], four["share_geh_under_5"]) == (0, 1)  # 6.7 and 3.3.
    assert one["percent_rmse"] == four["percent_rmse"] == 25
    assert one["r_squared"] is None


def test_flows_are_vehicles_with_the_preload():
    network = roads(two_ways(preload=on_short(70)), classes=LORRIES)
    text = "link_id,class,count\n2,,1\n2,CAR,1\n2,big_lorry,1\n3,total,1\n"
    assert compared(text, network).count_comparison["flow"].tolist() == [1070, 800, 200, 1000]
    alone = roads(classes=[{"name": "lorry", "pce": 2}])
    assert compared("link_id,count\n2,1\n", alone).count_comparison["flow"].tolist() == [1000]


def test_each_period_has_its_own_flow_unweighted():
    network = roads(two_ways(preload_pm=on_short(30)), periods=PERIODS)
    result = compared("link_id,period,count,screenline\n2,PM,1,a\n2,am,2,a\n", network)
    table = result.count_comparison
    assert table[["period", "flow"]].to_numpy().tolist() == [["pm", 430], ["am", 1000]]
    assert result.links.loc[table.index, "period"].tolist() == ["pm", "am"]
    assert [line["period"] for line in result.counts["screenlines"]] == ["pm", "am"]


def test_a_count_in_two_screenlines_is_one_count():
    result = compared("link_id,count,screenline\n2,990,a\n2,990,b\n2,990,b\n")
    assert (result.counts["links"], len(result.counts["screenlines"])) == (1, 2)
    assert result.count_comparison["screenline"].tolist() == ["a; b"]
    assert not codes(result)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("link_id,count\n2,1\n99,1\n", {}, "row 2: the network has no such link: 99"),
        ("from,to,count\n6,5,1\n", {}, "no such link: 6 to 5"),
        ("link_id,aadt\n2,1\n", {}, "no column count"),
        ("street,count\nHigh,1\n", {}, "link_id column"),
        ("link_id,count\n2,\n", {}, "no counts"),
        ("link_id,count\n2,-1\n", {}, "row 1: count is negative"),
        ("link_id,count,hours\n2,1,0\n", {}, "row 1: hours"),
        ("link_id,count\n2,1\n3,1\n2,5\n", {}, "rows 1, 3: the same link"),
        ("link_id,count,class\n2,1,bus\n", {"classes": LORRIES}, "no class 'bus'"),
        ("link_id,count\n2,1\n", {"periods": PERIODS}, "needs a period column"),
        ("link_id,count,period\n2,1,\n3,1,am\n", {"periods": PERIODS}, "row 1: period is blank"),
        ("link_id,count,period\n2,1,night\n", {"periods": PERIODS}, "no period 'night'"),
        ("link_id,count,period\n2,1,am\n3,1,pm\n", {}, "several periods"),
    ],
)
def test_bad_counts(text, options, cause):
    assert cause in refusal(compared, text, roads(**options))


def test_a_count_must_have_one_direction():
    network = roads(two_ways(two_way=on_short(1)))
    assert "row 1: link 2 runs both ways" in refusal(compared, "link_id,count\n2,1\n", network)
    result = compared("link_id,from,to,count\n2,6,5,1\n2,5,6,1\n", network)
    assert result.count_comparison["flow"].tolist() == [0, 1000]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("link_id,count\n2,1000\n4,0\n5,0\n", "counts_mostly_zero"),
    ],
)
def test_doubtful_counts(text, code):
    assert codes(compared(text)) == {code}


@pytest.mark.parametrize("options", [{"tolls": {2: 1}}, {"system_optimum": True}])
def test_assign_has_no_untolled_flows_beside_tolls(options):
    counts = frame("link_id,count\n2,1\n")
    assert "untolled" in refusal(tollplan.assign, roads(), counts=counts, **options)


def test_a_scheme_is_compared_without_its_tolls_and_its_missed_sites_are_named():
    counts = frame("link_id,count\n" + "1,1000\n3,1000\n4,0\n5,0\n6,1000\n")
    network = roads(two_ways(name=on_short("High St", "")))

    def scored(count, tolls):
        own = pd.concat([counts, frame(f"link_id,count\n2,{count}\n")])
        return tollplan.evaluate(network, tolls, counts=own)

    right, wrong = scored(1000, {2: 9}), scored(500, {2: 9})
    assert (right.links["flow"][1], right.counts["percent_rmse"]) == (0, 0)
    assert not codes(right) & {"toll_site_count_missed", "poor_fit_to_counts"}
    assert "link 2 (High St, 5 to 6: 1,000 modelled and 500 counted)" in " ".join(wrong.warnings)
    assert "toll_site_count_missed" not in codes(scored(500, {3: 9}))


def test_the_ways_into_an_area_are_toll_sites():
    def missed(link):
        counts = frame(f"link_id,count\n{link},5\n")
        result = tollplan.evaluate(roads(), cordon=[6], charge="area", price=1, counts=counts)
        return "toll_site_count_missed" in codes(result)

    assert (missed(2), missed(3)) == (True, False)


@given(st.lists(st.integers(0, 5000), min_size=6, max_size=6), st.randoms())
def test_the_order_of_the_rows_changes_no_figure(counts, random):
    table = pd.DataFrame({"link_id": range(1, 7), "count": counts})
    one, other = (
        tollplan.assign(roads(), counts=rows).counts | {"screenlines": 0, "by_link_type": 0}
        for rows in (table, table.iloc[random.sample(range(6), 6)])
    )
    assert one == pytest.approx(other)
    assert one["r_squared"] is None or 0 <= one["r_squared"] <= 1 + 1e-12


def exact_counts(network):
    links = tollplan.assign(network).links
    return links[["link_id"]].assign(count=links["flow"])


def test_every_kind_of_series(hearn, same, tmp_path):
    counts = exact_counts(hearn)
    studies = [
        tollplan.sweep(hearn, max_tolls=[1, 2], method="h3", counts=counts),
        tollplan.compare(hearn, max_tolls=1, methods=["h1", "h2"], counts=counts),
        tollplan.evaluate(hearn, {3: 2}, demand_scale=[2, 1], counts=counts),
    ]
    for number, study in enumerate(studies):
        for own in (study, *study):
            assert own.to_dict()["counts"]["percent_rmse"] < 0.01
        same(tollplan.load(study.save(tmp_path / str(number))), study)


def test_a_search_resumes_with_other_counts(hearn, tmp_path):
    options = {"max_tolls": 1, "method": "h3", "out": tmp_path}
    first = tollplan.solve(hearn, **options)
    again = tollplan.solve(hearn, counts=exact_counts(hearn), resume=True, **options)
    assert (first.counts, again.counts["share_geh_under_5"]) == (None, 1)
    assert again.tolls.equals(first.tolls)


def test_a_whole_study_takes_other_counts_without_solving_again(tmp_path):
    network = roads(value_of_time=10)
    terms = {"annual_factor": 1, "discount_rate": 0, "life": 1, "out": tmp_path}
    terms["schemes"] = [{"name": "one", "tolls": {2: 1}}]
    terms["years"] = [{"year": 2030}, {"year": 2040, "demand_scale": 2}]
    seconds = set()
    for count, is_poor in ((500, True), (1000, False), (500, True), (None, False)):
        counts = None if count is None else frame(f"link_id,count\n2,{count}\n")
        study = tollplan.appraise(network, counts=counts, **terms)
        for own in (study, study["one"], tollplan.load(tmp_path / "schemes" / "one")):
            assert ("poor_fit_to_counts" in codes(own)) == is_poor
            assert (own.counts is None) == (count is None)
        seconds.add(study["one"].seconds)
    assert len(seconds) == 1
    assert not (tmp_path / "count_comparison.csv").exists()


def test_the_command(command, tmp_path):
    counts = "from_node,to_node,count,screenline\n5,6,500,=River\n6,8,1000,\n"
    links = two_ways().to_csv(index=False)
    write(tmp_path, links_csv=links, demand_csv="o,d,trips\n1,2,1000\n", counts_csv=counts)
    ran = command(["assign", ".", "--counts", "counts.csv", "--out", "out"])
    assert "Within guidelines  50.0%" in ran.out
    assert "=River 1 500 1,000 +100.0%" in " ".join(ran.out.split())
    assert ran.err.count("warning") == 2
    assert "TAG Unit M3.1" in ran.err
    saved = pd.read_csv("out/count_comparison.csv")
    assert np.array_equal(saved["difference"], [500, 0])
    assert saved["screenline"][0] == "'=River"
    assert "counts.csv (counts)" in tollplan.load("out").setting.inputs
    (tmp_path / "out" / "report.html").unlink()
    command(["report", "out"])
    assert "fits the counts poorly" in (tmp_path / "out" / "report.html").read_text()
