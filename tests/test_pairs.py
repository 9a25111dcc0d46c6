"""Every pair of the options for real schemes works, unless it is listed here as refused.

To cover a new option, add it to `OPTIONS`, any file that it reads to `FILES`, and whatever must
refuse it to `REFUSALS`.
"""

import json
import random
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import pytest

import tollplan
from tollplan.cli import run

pytestmark = pytest.mark.slow

ROADS = [
    ("a", "b", 4, 20, "main"),
    ("b", "c", 4, 25, "main"),
    ("c", "d", 7, 60, "side"),
    ("d", "a", 6, 60, "side"),
    ("b", "d", 2, 30, "side"),
]
FILES = {
    "town/links.csv": "link_id,from_node,to_node,free_flow_time,capacity,link_type,length\n"
    + "".join(
        f"{x}{y},{x},{y},{time},{capacity},{kind},{time / 2}\n"
        for a, b, time, capacity, kind in ROADS
        for x, y in ((a, b), (b, a))
    ),
    "town/nodes.csv": "node_id,x,y\na,10,50\nb,10.01,50.01\nc,10.02,50\nd,10.01,49.99\n",
    "town/demand.csv": "origin,destination,trips\na,c,40\nc,a,45\na,b,8\nb,c,10\n",
    "turns.csv": "from_node,via_node,to_node,penalty\na,b,c,0.5\na,b,d,inf\n",
    "east.csv": "node_id,price\nb,1\nc,1\n",
    "transit.csv": "origin,destination,trips\na,c,15\nc,a,10\nd,a,5\n",
    "tolls.csv": "link_id,toll\nab,1\nba,1\n",
}
OPTIONS = [
    "--turns turns.csv",
    "--elasticity 0.4",
    "--elasticity 0.4 --demand-curve linear",
    "--class name=car,share=0.8 --class name=van,share=0.2,pce=2,toll_multiplier=2",
    "--period name=am,from_home=1 --period name=pm,scale=0.8,weight=2,from_home=0",
    "--period name=am,from_home=1 --period name=pm,scale=0.8,weight=2,from_home=0 --same-price",
    "--external-cost side=0.2",
    "--value-of-time 20 --currency $",
    "--annual-factor 100 --point-cost 300 --collection-cost 0.01",
    "--skims",
    "--min-revenue 120",
    "--min-revenue 120 --max-toll 50",
    "--cordon east.csv",
    "--cordon east.csv --charge distance",
    "--design-cordon",
    "--design-cordon --around c --max-crossings 4 --charge crossing",
    "--two-way",
    "--min-toll 1 --toll-step 0.5 --max-toll 6",
    "--link-types main",
    "--start tolls.csv",
    "--value-of-time-spread 0.6",
    "--route-noise 0.1",
    "--annual-factor 100 --capital-cost 2000 --discount-rate 0.04 --life 20",
    "--objective net-benefit",
    "--shift-sensitivity 0.1 --transit-demand transit.csv",
    "--cordon east.csv --charge area --elasticity 0.4",
    "--design-cordon --charge area --elasticity 0.4",
    "--class name=resident,homes=b+a,share=0.5,toll_multiplier=0.1 --class name=visitor",
]
SEARCH = "--effort 0.02 --threads 1"
COMMANDS = [
    f"solve --max-tolls 2 {SEARCH}",
    f"solve --links tolls.csv {SEARCH}",
    f"solve --target-red 0.5 {SEARCH}",
    f"solve --minimum-tolls {SEARCH}",
    f"solve {SEARCH}",
    f"sweep --max-tolls 2,3 {SEARCH}",
    f"compare --max-tolls 2 --methods auto,h3 {SEARCH}",
    "evaluate --tolls tolls.csv",
    "assign --tolls tolls.csv",
]


class Refusal(NamedTuple):
    """It applies to a line that has every word of `when`, and no word of `unless`."""

    cause: str
    when: str
    says: str  # Words that the message must hold.
    unless: str = ""

    def applies_to(self, line):
        words = set(line.split())
        return words >= set(self.when.split()) and not words & set(self.unless.split())


SEARCH_FLAGS = ["--min-revenue", "--design-cordon", "--start"]
SCORING_FLAGS = ["--currency", "--annual-factor", "--skims", "--objective"]
RULE_FLAGS = ["--same-price", "--cordon", "--two-way", "--min-toll", "--link-types"]
CORDONS = ["--cordon", "--design-cordon"]
POINT_AIMS = "--max-tolls --links --minimum-tolls --target-red"
ANY_AIM = f"{POINT_AIMS} --cordon --design-cordon --point-cost --capital-cost"
REFUSALS = [
    *(
        Refusal("evaluate searches for nothing", f"evaluate {flag}", f"No such option: {flag}")
        for flag in SEARCH_FLAGS
    ),
    *(
        Refusal("assign only loads given link tolls", f"assign {flag}", f"No such option: {flag}")
        for flag in SEARCH_FLAGS + SCORING_FLAGS + RULE_FLAGS
    ),
    Refusal(
        "solve has no aim",
        "solve",
        "give one of --max-tolls, --links, --minimum-tolls, --target-red",
        unless=f"{ANY_AIM} --max-toll",
    ),
    Refusal(
        "solve has no aim, and a cap may be a slip for one",
        "solve --max-toll",
        "--max-toll caps the price; for the number of points, give --max-tolls",
        unless=ANY_AIM,
    ),
    *(
        Refusal(
            "a cordon alone has no toll points, and the start has two",
            f"solve {cordon} --start",
            "tolls.csv, rows 2, 3: a cordon alone has no toll points to start from; for points "
            "beside it, give --max-tolls or --links",
            unless=POINT_AIMS,
        )
        for cordon in CORDONS
    ),
    *(
        Refusal(
            "a search for the fewest points has no way to count a cordon",
            f"{cordon} {aim}",
            f"{cordon} cannot be used with {aim}",
        )
        for cordon in CORDONS
        for aim in ("--minimum-tolls", "--target-red")
    ),
    Refusal(
        "the optimum fixes the prices",
        "--minimum-tolls --min-revenue",
        "--min-revenue cannot be used with --minimum-tolls",
    ),
    Refusal(
        "rounded prices miss the optimum",
        "--minimum-tolls --min-toll",
        "--minimum-tolls cannot honour a minimum toll or a price step",
    ),
    *(
        Refusal(
            "elastic trips need their own marginal cost on every link",
            f"--minimum-tolls {rule} --elasticity",
            "no prices on these candidates",
        )
        for rule in ("--two-way", "--link-types")
    ),
    Refusal(
        "the optimal prices are those of one period",
        "--minimum-tolls --period",
        "--minimum-tolls cannot honour --period",
    ),
    Refusal(
        "vans pay double, so no one price makes both classes feel their marginal cost",
        "--minimum-tolls --class",
        "--minimum-tolls cannot honour user classes that weigh tolls differently",
    ),
    Refusal(
        "it works from the optimum, not from a scheme",
        "--minimum-tolls --start",
        "method minimum-tolls cannot honour --start",
    ),
    Refusal(
        "the paper's methods are for one period",
        "auto,h3 --period",
        "method h3 is defined for one period, so cannot honour --period",
    ),
    *(
        Refusal("the aim is an R.E.D.", f"{aim} --objective", "whose aim is an R.E.D.")
        for aim in ("--minimum-tolls", "--target-red")
    ),
    *(
        Refusal("it is defined for one value of time", f"{way} --value-of-time-spread", "spread")
        for way in ("--minimum-tolls", "auto,h3")
    ),
    *(
        Refusal("it is defined for exact route choice", f"{way} --route-noise", "noise")
        for way in ("--minimum-tolls", "auto,h3")
    ),
    Refusal(
        "fixed demand pays any toll, so any floor is met",
        "--min-revenue",
        "--max-toll",
        unless="--max-toll --elasticity --transit-demand evaluate assign",
    ),
    Refusal("the paper's methods minimise time", "auto,h3 --objective", "net-benefit"),
    Refusal("h3 ranks links afresh", "auto,h3 --start", "method h3 cannot honour --start"),
    Refusal(
        "side roads cross the cordon, and are not named as free",
        "--cordon --link-types",
        "would leak",
        unless="assign area distance --design-cordon",
    ),
    Refusal(
        "side roads join d to every other node, so one crosses any boundary",
        "--design-cordon --link-types",
        "charges only links allowed by --link-types",
        unless="assign evaluate area",
    ),
]


def flags(options):
    return {word for word in options.split() if word.startswith("--")}


def refusals_of(line):
    return [refusal for refusal in REFUSALS if refusal.applies_to(line)]


PAIRS = [(a, b) for a, b in combinations(OPTIONS, 2) if not flags(a) & flags(b)]
MORE_OPTIONS = 3


def lines():
    """Lines that hold every pair, each with a command drawn by lot: a plain solve most often.

    A pair that its command refuses also gets the plain solve, lest it never run. A line that works
    takes on further options, so that fewer lines cover all pairs.
    """
    waiting = dict.fromkeys(PAIRS)
    while waiting:
        chosen = list(next(iter(waiting)))
        lot = random.Random(" ".join(chosen))
        command = lot.choice([COMMANDS[0], lot.choice(COMMANDS[1:]), lot.choice(COMMANDS[1:])])
        if refusals_of(" ".join([command, *chosen])):
            yield " ".join([command, *chosen])
            command = COMMANDS[0]
        for _ in range(MORE_OPTIONS):
            line = " ".join([command, *chosen])
            fitting = [
                option
                for option in OPTIONS
                if not flags(option) & flags(line)
                and not refusals_of(line) + refusals_of(f"{line} {option}")
            ]
            news = [
                sum({*pair} <= {option, *chosen} for pair in waiting if option in pair)
                for option in fitting
            ]
            chosen += [fitting[news.index(max(news))]] if any(news) else []
        yield " ".join([command, *chosen])
        waiting = {pair: None for pair in waiting if not {*pair} <= {*chosen}}


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Runs a line on the town. Returns the exit status, and what went to each stream."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)

    def call(line):
        name, *options = line.split()
        status = run([name, "town", "--time-unit", "minutes", *options, "--out", "out", "--json"])
        return status, *capsys.readouterr()

    return call


def check_refused(study, line):
    """Where several refusals apply, any may come first."""
    status, printed, said = study(line)
    expected = refusals_of(line)
    assert status == 2, f"{line} must be refused: {expected[0].cause}"
    assert any(refusal.says in said for refusal in expected), said
    assert not printed
    assert not Path("out/result.json").exists()


def check_works(study, line):
    status, printed, said = study(line)
    assert status in (0, 4), said
    answer = json.loads(printed)
    results = answer.get("results", [answer])
    assert len(results) == (2 if line.startswith(("sweep", "compare")) else 1)
    missed = ("revenue_not_reached", "target_not_reached")
    assert status == 4 * all(one.get("stop_reason") in missed for one in results)
    assert tollplan.load("out").to_dict() == answer
    floor = 120 if "--min-revenue" in line else 0
    for result in results:
        assert result["converged"]
        if not line.startswith("assign"):
            assert result["social_cost"] >= result["optimal_social_cost"] * (1 - 1e-8)
            assert sum(row["amount"] for row in result["appraisal"]) == pytest.approx(
                2 * result["net_benefit"]
            )
            assert (result["revenue"] < floor) == (result["stop_reason"] == "revenue_not_reached")


@pytest.mark.parametrize("line", list(dict.fromkeys(lines())))
def test_a_pair_works_unless_it_is_listed_as_refused(study, line):
    (check_refused if refusals_of(line) else check_works)(study, line)


@pytest.mark.parametrize("refusal", REFUSALS, ids=lambda refusal: refusal.when)
def test_each_listed_refusal_happens(study, refusal):
    few = [*OPTIONS, *map(" ".join, PAIRS)]
    every_line = (f"{command} {options}" for options in few for command in COMMANDS)
    line = next((line for line in every_line if refusals_of(line) == [refusal]), None)
    assert line, "no line meets this refusal alone"
    check_refused(study, line)
