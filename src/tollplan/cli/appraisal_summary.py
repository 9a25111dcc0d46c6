"""A whole study, as the terminal shows it."""

from tollplan.cli.figures import amount, toll_unit
from tollplan.cli.terminal import say, say_table
from tollplan.results.appraisal import Appraisal, best_of, doubt_from_tests

_COLUMNS = {
    "present_cost": "Present cost",
    "present_revenue": "Present revenue",
    "net_present_value": "Net present value",
    "benefit_cost_ratio": "Ratio",
}


def say_appraisal(study: Appraisal) -> None:
    """The recommendation, the schemes' present values, and their values under each test."""
    setting, best = study.setting, study.recommended
    verdict = "no scheme is worth its cost" if best is None else f"{best} is recommended"
    if any(scheme["net_present_value"] is None for scheme in study.schemes):
        verdict += ", of those that were finished"
    say(f"{setting.name}: {verdict}{doubt_from_tests(study)}")
    life, rate = setting.options["life"], 100 * setting.options["discount_rate"]
    say(f"In {toll_unit(setting)}, over {life} years at {rate:g}%. {study.seconds:.1f} s in all")
    rows = [
        [
            scheme["name"],
            study[scheme["name"]].gantries if scheme["is_scored"] else "-",
            *(amount(scheme[name]) for name in _COLUMNS),
        ]
        for scheme in study.schemes
    ]
    say_table(["Scheme", "Gantries", *_COLUMNS.values()], rows)
    tested = []
    for number, test in enumerate(study.schemes[0]["tests"]):
        values = {own["name"]: own["tests"][number]["net_present_value"] for own in study.schemes}
        tested.append(
            [test["name"], *map(amount, values.values()), best_of(values) or "do nothing"]
        )
    if tested:
        names = [scheme["name"] for scheme in study.schemes]
        say_table(["Net present value if", *names, "Best"], tested)
