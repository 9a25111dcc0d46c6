"""A whole study, as the terminal shows it."""

from tollplan.cli.summaries.figures import amount, toll_unit
from tollplan.cli.terminal import say, say_table
from tollplan.results.appraisal import (
    Appraisal,
    best_of,
    differs_at_mean_value,
    doubt_from_tests,
    doubt_from_unfinished,
    present_values,
    unfinished_count,
)

_COLUMNS = {
    "present_cost": "Present cost",
    "present_revenue": "Present revenue",
    "net_present_value": "Net present value",
    "net_present_value_at_mean_value": "At the mean value of time",
    "benefit_cost_ratio": "Ratio",
}


def say_appraisal(study: Appraisal) -> None:
    """The recommendation, the schemes' present values, and their values under each test."""
    setting, best = study.setting, study.recommended
    verdict = f"{best} is recommended"
    if unfinished_count(study) == len(study.schemes):
        verdict = "no scheme can be recommended yet"
    elif best is None:
        verdict = f"no {'finished ' if unfinished_count(study) else ''}scheme is worth its cost"
    say(f"{setting.name}: {verdict}{doubt_from_tests(study)}{doubt_from_unfinished(study)}")
    life = setting.options["life"]
    rate = 100 * setting.options["discount_rate"]
    say(f"In {toll_unit(setting)}, over {life} years at {rate:g}%. {study.seconds:.1f} s in all")
    columns = dict(_COLUMNS)
    if not differs_at_mean_value(study):
        del columns["net_present_value_at_mean_value"]
    rows = [
        [
            scheme["name"],
            study[scheme["name"]].gantries if scheme["is_scored"] else "-",
            *(amount(scheme[name]) for name in columns),
        ]
        for scheme in study.schemes
    ]
    say_table(["Scheme", "Gantries", *columns.values()], rows)
    tested = []
    for number, test in enumerate(study.schemes[0]["tests"]):
        values = present_values(study, number)
        best = best_of(values) or ("-" if None in values.values() else "do nothing")
        tested.append([test["name"], *map(amount, values.values()), best])
    if tested:
        names = [scheme["name"] for scheme in study.schemes]
        say_table(["Net present value if", *names, "Best"], tested)
