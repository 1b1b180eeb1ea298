"""The laws of least norms hold, and each assertion fails when its law does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quasiframe as qf
from quasiframe import testing
from quasiframe.network.least_norm import LeastNormProblem
from quasiframe.testing import strategies

FRAMES = st.sampled_from(["stabilizer", testing.RandomFrame(2, 0), "sic"])
OPERATIONS = strategies.gates() | strategies.channels()


@settings(max_examples=12)
@given(strategies.states(), strategies.states(), OPERATIONS, OPERATIONS, FRAMES, st.floats(0, 1))
def test_the_laws_hold(rho, sigma, first, second, frame, weight):
    for pair in [(rho, sigma), (first, second)]:
        testing.assert_least_norm_within_canonical(pair[0], frame)
        testing.assert_least_norm_submultiplicative(*pair, frame)
        testing.assert_least_norm_convex(*pair, frame, weight=weight)
    testing.assert_least_norm_submultiplicative(rho, second, frame)


@pytest.mark.parametrize(
    ("check", "things", "factors"),
    [
        (testing.assert_least_norm_within_canonical, [qf.gates.T], [2]),
        (testing.assert_least_norm_submultiplicative, [qf.gates.H, qf.gates.T], [1.001, 1, 1]),
        (testing.assert_least_norm_convex, [qf.gates.T, qf.gates.T], [1.001, 1, 1]),
    ],
)
def test_a_solver_that_misses_the_least_norm_is_caught(check, things, factors, monkeypatch):
    solve, factors = LeastNormProblem.solve, iter(factors)
    monkeypatch.setattr(LeastNormProblem, "solve", lambda *given: next(factors) * solve(*given))
    with pytest.raises(AssertionError, match=r"is above .* \(forward, in 'stabilizer'\)"):
        check(*things, "stabilizer")


@pytest.mark.parametrize(
    "check", [testing.assert_least_norm_submultiplicative, testing.assert_least_norm_convex]
)
def test_a_gate_and_then_a_state_make_no_pair(check):
    with pytest.raises(qf.InvalidInputError, match="pass two states"):
        check(qf.gates.T, [1, 0], "stabilizer")
