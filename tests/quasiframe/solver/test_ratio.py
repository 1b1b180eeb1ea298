import functools
import math
from fractions import Fraction

import numpy as np
import pytest

import quasiframe as qf
from tests.fixtures.make import common_problem
from tests.quasiframe import oracle
from tests.quasiframe.solver.cases import joint, noisy_circuit
from tests.quasiframe.stored import SAMPLING_METHODS

M1 = qf.Outcome(records={"m": 1})
Z = qf.Observable.pauli({"a": "Z"})


def cases():
    kept = joint()[:, :, 1] / joint()[:, :, 1].sum()
    yield qf.Outcome({"c": 2}).given(M1), kept[:, 2].sum()
    yield (3 * Z + 100).given(M1), 100 + 3 * (kept[0].sum() - kept[1].sum())
    yield qf.Effect({"a": np.diag([0.9, 0.2])}).given(M1), kept.sum(axis=(1, 2)) @ [0.9, 0.2]
    twice = qf.Outcome({"c": 0}).given(M1).given(qf.Outcome({"a": 1}))
    yield twice, kept[1, 0].sum() / kept[1].sum()
    both = (
        0.3 * Z + qf.Observable.pauli({"a": "X"}) + qf.Observable.product({"c": np.diag([0, 1, 5])})
    )
    yield (
        both.given(qf.Outcome({"a": 1}, records={"m": 1})),
        (-0.3 + kept[1].sum(axis=1) @ [0, 1, 5] / kept[1].sum()),
    )


@functools.cache
def qubit_cases():
    """Rotations and Pauli noise, which every sampling method takes."""
    circuit, _ = common_problem()
    both, other = oracle.values(circuit, [qf.Outcome({1: level, 0: 1}) for level in (1, 0)])
    share, condition = both / (both + other), qf.Outcome({0: 1})
    observable = 0.5 * qf.Observable.pauli({1: "Z"}) - 1
    return circuit, [
        (qf.Outcome({1: 1}).given(condition), share),
        (observable.given(condition), -0.5 - share),
    ]


@pytest.mark.parametrize("method", ["auto", *SAMPLING_METHODS])
@pytest.mark.parametrize("option", ["epsilon", "relative_epsilon"])
def test_a_ratio_is_proved(method, option):
    error = 0.05 if method == "auto" else 0.25
    problems = [qubit_cases()]
    # Drawing faults is for qubits under Pauli noise, and a trajectory is a slow sample.
    if method != "faults":
        problems.append((noisy_circuit(), list(cases())[: 3 if method == "trajectories" else None]))
    for circuit, answers in problems:
        for query, truth in answers:
            result = qf.estimate(circuit, query, method=method, seed=1, **{option: error})
            assert result.converged
            assert result.low <= truth <= result.high
            assert result.error <= error * (1 if option == "epsilon" else abs(truth))
            assert result.error < 1e-9 if method == "auto" else result.method == method


def test_many_problems_may_be_post_selected():
    queries, truths = zip(*cases(), strict=True)
    circuit = noisy_circuit()
    results = qf.estimate_many((circuit, query) for query in queries)
    assert list(map(float, results)) == pytest.approx(truths, abs=1e-9)


def test_an_impossible_condition_is_an_error():
    circuit = qf.Circuit(2).gate(qf.gates.H, 0).gate(qf.gates.CNOT, 0, 1)
    with pytest.raises(qf.InvalidInputError, match="cannot occur"):
        qf.estimate(circuit, qf.Outcome({0: 1}).given(qf.Outcome({0: 0, 1: 1})))
    with pytest.raises(qf.InvalidInputError, match="both 0 and 1"):
        qf.estimate(circuit, qf.Outcome().given(qf.Outcome({0: 0})).given(qf.Outcome({0: 1})))


@pytest.mark.parametrize("kick", [1e-7, 1e-12])
def test_a_condition_far_below_the_allowance_for_rounding_is_proved(kick):
    circuit = qf.Circuit(3).gate(qf.gates.rotation("Y", 1.0), 2)
    for wire in (0, 1):
        circuit.gate(qf.gates.rotation("X", kick), wire).gate(qf.gates.CNOT, wire, 2)
    condition, truth = qf.Outcome({0: 1, 1: 1}), math.sin(0.5) ** 2
    result = qf.estimate(circuit, qf.Outcome({2: 1}).given(condition), epsilon=0.2)
    assert result.converged
    assert result.low <= truth <= result.high
    table = qf.distribution(circuit, [2], given=condition, epsilon=0.2)
    assert table.converged
    assert table.low[1] <= truth <= table.high[1]


def test_terms_that_the_condition_makes_equal_cancel_exactly():
    circuit = qf.Circuit(1).gate(qf.gates.rotation("Y", 1.0), 0)
    tenth, whole = (qf.Observable.product({0: np.diag([first, 0])}) for first in (0.1, 1))
    result = qf.estimate(circuit, (1e10 * tenth - 1e9 * whole).given(qf.Outcome({0: 0})))
    assert 0 < result.low <= 10**10 * Fraction(0.1) - 10**9 <= result.high


def test_an_undecided_condition_gives_the_whole_range_and_a_warning():
    query = qf.Outcome({0: 1}).given(qf.Outcome({1: 1}))
    with pytest.warns(qf.NotConvergedWarning, match="may be impossible"):
        result = qf.estimate(qf.workloads.brickwork(4, 9), query, method="propagate", max_terms=1)
    assert (result.low, result.high, result.converged) == (0, 1, False)


def test_a_ratio_has_no_plan_and_no_checkpoint(tmp_path):
    with pytest.raises(qf.InvalidInputError, match="ratio"):
        qf.plan(noisy_circuit(), Z.given(M1))
    with pytest.raises(qf.UnsupportedError, match="two runs"):
        qf.estimate(noisy_circuit(), Z.given(M1), checkpoint=tmp_path / "run")
    with pytest.raises(qf.InvalidInputError, match="pass an Outcome"):
        Z.given({"a": 0})


def test_a_relative_error_refines_a_truncation_until_it_holds():
    circuit = qf.Circuit(1).gate(qf.gates.rotation("X", 2e-4), 0)
    result = qf.estimate(circuit, qf.Outcome({0: 1}), relative_epsilon=1e-3, method="propagate")
    assert result.converged
    assert result.low <= math.sin(1e-4) ** 2 <= result.high < 1.001e-8


def test_zero_has_no_relative_error():
    with pytest.warns(qf.NotConvergedWarning, match="use epsilon"):
        result = qf.estimate(
            qf.Circuit(2).gate(qf.gates.T, 0), qf.Outcome({0: 1}), relative_epsilon=0.1
        )
    assert not result.converged
    with pytest.raises(qf.InvalidInputError, match="only one"):
        qf.estimate(qf.Circuit(1), qf.Outcome({0: 1}), epsilon=0.1, relative_epsilon=0.1)
