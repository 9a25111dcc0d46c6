import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tollplan.report.numerals import number, price_texts, round_up, short

sizes = st.floats(1e-5, 1e12)


def parsed(text):
    return float(text.replace(",", "").replace("−", "-"))


@given(sizes, st.sampled_from([-1, 1]))
def test_figure_of_any_size_keeps_four_digits(size, sign):
    assert parsed(number(sign * size)) == pytest.approx(sign * size, rel=5.1e-4)


@given(st.lists(sizes, min_size=1))
def test_no_price_reads_as_free(prices):
    assert all(parsed(text) > 0 for text in price_texts(prices))


@given(sizes)
def test_round_figures_are_one_two_or_five(size):
    assert size * (1 - 1e-8) <= round_up(size) < 2.5001 * size
    assert short(round_up(size)).strip("0.,") in ("1", "2", "5")


def test_zero_has_no_sign_and_unknown_has_no_digits():
    assert number(-1e-9, 2, signed=True) == "0.00"
    assert number(1234.56, 1, signed=True) == "+1,234.6"
    assert number(math.nan) == number(math.inf) == "–"
