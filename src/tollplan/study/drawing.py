"""The one way up from a result to its report, so that a result can draw itself.

Import this module only where it is used: the report loads Jinja2, and needs `result` first.
"""

from tollplan.report import plot, render, summary_html

__all__ = ["plot", "render", "summary_html"]
