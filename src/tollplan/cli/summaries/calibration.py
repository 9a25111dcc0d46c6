"""A calibration, as the terminal shows it."""

from tollplan.cli.terminal import say, say_facts, say_table
from tollplan.report.sections import calibration
from tollplan.results.calibration import Calibration


def say_calibration(result: Calibration) -> None:
    """The report's verdict and its first tables."""
    say(f"{calibration.headline(result)}.")
    for table in filter(None, [calibration.fit_table(result), calibration.noise_table(result)]):
        rows = [[column.cells[row] for column in table.columns] for row in table.order]
        say_table([column.label for column in table.columns], rows)
    say()
    figures = calibration.change_figures(result)
    say_facts((figure.label, f"{figure.value} ({figure.note})") for figure in figures)
