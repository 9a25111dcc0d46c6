"""The HTML report, Matplotlib figures and notebook summaries, drawn from a result alone."""

from tollplan.report.page import render, summary_html
from tollplan.report.plotting import plot

__all__ = ["plot", "render", "summary_html"]
