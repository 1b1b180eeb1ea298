import dataclasses
import re
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import quasiframe as qf

SAMPLED = qf.Estimate(0.31748, 0.30917, 0.32621, True, 0.31748, 0.003, "sample", 90112, 7, 12.4)


def test_one_line_says_how_the_value_was_obtained():
    assert str(SAMPLED) == "0.3175 in [0.3091, 0.3263] (sample, 90,112 samples, seed 7, 12 s)"


def test_an_exact_value_shows_ten_digits_and_no_seed():
    exact = qf.Estimate(1 / 3, 1 / 3 - 1e-13, 1 / 3 + 1e-13, True, 1 / 3, 0, "contract", 0, 7, 0.25)
    assert str(exact) == "0.3333333333 ± 4e-11 (contract, 0.25 s)"


def test_an_unproved_value_says_so():
    assert str(dataclasses.replace(SAMPLED, converged=False)).endswith("NOT CONVERGED")


@given(
    value=st.floats(-1e6, 1e6),
    below=st.floats(0, 1),
    above=st.floats(0, 1),
    exponent=st.integers(-16, 3),
)
@example(value=0.2447827573777442, below=1.5, above=1.5, exponent=-13)
def test_the_printed_interval_contains_the_proved_one(value, below, above, exponent):
    low, high = value - below * 10.0**exponent, value + above * 10.0**exponent
    line = str(dataclasses.replace(SAMPLED, value=value, low=low, high=high))
    if found := re.match(r"(\S+) ± (\S+) ", line):
        center, radius = map(Decimal, found.groups())
        ends = center - radius, center + radius
    else:
        ends = re.search(r"\[(\S+), (\S+)\]", line).groups()
    rounding = 3e-16 * abs(value)
    assert float(ends[0]) <= low + rounding
    assert float(ends[1]) >= high - rounding


def test_an_estimate_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        SAMPLED.value = 0.4


def test_the_notebook_view_lists_the_fields_and_escapes_them():
    page = dataclasses.replace(SAMPLED, method="<b>")._repr_html_()
    assert "<th>standard_error</th><td>0.003</td>" in page
    assert "<b>" not in page


def test_an_estimate_converts_to_its_value():
    result = qf.estimate(qf.Circuit(1).prepare(0, [0.6, 0.8]), qf.Outcome({0: 1}))
    assert float(result) == result.value == pytest.approx(0.64)
