from dataclasses import fields
from pathlib import Path

from tollplan.formats import ClassOptions, ReadOptions
from tollplan.formats.limits import LIMITS
from tollplan.formats.tables.columns import markdown

PAGE = (Path(__file__).parents[3] / "docs" / "inputs.md").read_text(encoding="utf-8")


def test_the_docs_show_the_one_table_of_columns():
    assert markdown() in PAGE, "paste the output of tollplan.formats.tables.columns.markdown()"


def test_the_docs_show_every_limit_and_option():
    for what, limit in LIMITS.items():
        assert f"| {what} | {limit:,} |" in PAGE
    for option in fields(ReadOptions):
        assert f"--{option.name.replace('_', '-').replace('classes', 'class')}" in PAGE
    for option in fields(ClassOptions):
        assert f"`{option.name}`" in PAGE
