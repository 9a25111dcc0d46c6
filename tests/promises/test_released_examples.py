"""A program that follows a release's manual keeps working.

Each folder of `examples/` has the examples from the manual of the commit that it is named after.
Only an upgrade step from the changelog may change one, and a comment there marks it.
"""

from pathlib import Path

import pytest

from tests.pages import follow

PAGES = sorted((Path(__file__).parent / "examples").glob("*/*.md"))


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.stem}")
def test_an_example_of_a_release_still_runs(page, command):
    """`command` asserts that each line ends with status 0, and Python's examples raise."""
    follow(page, command)
