import random
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.network.light_cone import light_cone
from quasiframe.testing import matrices, strategies
from tests.quasiframe.oracle import value

SHAPES = st.lists(st.integers(1, 4), min_size=1, max_size=2)
QUICK = settings(max_examples=30)
IMPORTS = """
import quasiframe as qf
from quasiframe import *
from quasiframe.testing import *
"""


@QUICK
@given(st.integers(1, 5), st.data())
def test_states_and_effects_are_valid(dimension, data):
    state, effect = (data.draw(part(dimension)) for part in (strategies.states, strategies.effects))
    assert np.trace(state) == pytest.approx(1)
    for matrix in (state, effect):
        assert matrix.shape == (dimension, dimension)
        np.testing.assert_allclose(matrix, matrix.conj().T, atol=1e-14)
        assert np.abs(np.linalg.eigvalsh(matrix) - 0.5).max() <= 0.5 + 1e-14


@QUICK
@given(SHAPES, st.data())
def test_gates_and_channels_preserve_the_trace(shape, data):
    gate, kraus = data.draw(strategies.gates(*shape)), data.draw(strategies.channels(*shape))
    for stack in (gate, np.vstack(kraus)):
        np.testing.assert_allclose(stack.conj().T @ stack, np.eye(np.prod(shape)), atol=1e-14)


@QUICK
@given(strategies.problems(strategies.circuits(feed_forward=True)))
def test_an_example_prints_as_the_code_that_builds_it(problem):
    names = {"qf": qf, "matrices": matrices, "Outcome": qf.Outcome}
    assert value(*eval(repr(problem), names)) == value(*problem)


@QUICK
@given(strategies.circuits([3, 4], min_wires=2, min_operations=3, max_operations=4, noise=False))
def test_options_are_obeyed(circuit):
    assert len(circuit.wires) >= 2
    assert set(circuit.wires.values()) <= {3, 4}
    assert [operation.action.is_unitary for operation in circuit.operations] in [[1] * 3, [1] * 4]
    for state in circuit.layout.states.values():
        assert np.trace(state @ state) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_a_failure_shrinks_to_the_operations_that_cause_it(seed):
    def steered(circuit):
        return any(operation.action.name == "if gate" for operation in circuit.operations)

    shrinking = settings(max_examples=2000, phases=[Phase.generate, Phase.shrink])
    found = find(
        strategies.circuits(feed_forward=True),
        steered,
        settings=shrinking,
        random=random.Random(seed),
    )
    assert found.wires == {0: 2}
    assert len(repr(found).splitlines()) == 5
    assert ".gate(matrices.shift(2), 0, condition={'m0': (0,)})" in repr(found)


def test_most_problems_have_answers_that_cannot_be_guessed():
    answers = []

    @settings(max_examples=60, phases=[Phase.generate])
    @given(strategies.problems(strategies.circuits(min_wires=2, min_operations=3)))
    def collect(problem):
        answers.append(value(*problem))

    collect()
    assert np.mean([abs(36 * answer - round(36 * answer)) > 1e-4 for answer in answers]) > 0.5


def test_impossible_requests_are_refused():
    with pytest.raises(qf.InvalidInputError, match="does not exist in all the dimensions"):
        strategies.frames([2, 3], family=qf.PauliFrame())
    with pytest.raises(qf.InvalidInputError, match="min_wires <= max_wires"):
        strategies.circuits(min_wires=9)


def test_only_the_strategies_need_hypothesis():
    script = """
import sys
import warnings
sys.modules["hypothesis"] = None
from quasiframe.testing import assert_consistent_frame
try:
    from quasiframe.testing import strategies
except ImportError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "needs Hypothesis; run pip install hypothesis" in done.stdout


def counterexample(strategy, fails):
    """The value in Hypothesis's report, run with the manual's imports, and the value itself."""
    seen = []

    @settings(max_examples=200, phases=[Phase.generate])
    @given(strategy)
    def check(example):
        seen.append(example)
        assert not fails(example)

    with pytest.raises(AssertionError) as caught:
        check()
    names = {"check": lambda example: example}
    exec(IMPORTS, names)
    report = caught.value.__notes__[0]
    return eval(report[report.index("check(") :], names), seen[-1]


@pytest.mark.parametrize(
    "strategy",
    [strategies.gates(2), strategies.channels(3), strategies.states(), strategies.effects(3)],
    ids=["gates", "channels", "states", "effects"],
)
@pytest.mark.parametrize("fails", [lambda m: True, lambda m: m.imag.any()], ids=["first", "later"])
def test_a_failing_matrix_is_reported_as_code(strategy, fails):
    rebuilt, drawn = counterexample(strategy, fails)
    np.testing.assert_array_equal(rebuilt, drawn)
    assert repr(2 * drawn).startswith("array(")
    assert repr(drawn.T).startswith("array(")


@pytest.mark.parametrize("name", ["Displaced", "RandomFrame", "GellMann", "Sic", "Stabilizer"])
def test_a_failing_frame_is_reported_as_code(name):
    rebuilt, drawn = counterexample(strategies.frames([2]), lambda frame: name in repr(frame))
    np.testing.assert_array_equal(rebuilt.at(2).analysis, drawn.at(2).analysis)


@pytest.mark.parametrize("kind", [qf.Outcome, qf.Effect, qf.Observable])
def test_a_failing_problem_is_reported_as_code(kind):
    problems = strategies.problems(strategies.circuits(min_operations=2))
    rebuilt, drawn = counterexample(problems, lambda problem: isinstance(problem[1], kind))
    assert value(*rebuilt) == value(*drawn)


def test_some_sums_have_a_keyed_channel_that_one_term_absorbs_under_a_gate_of_another():
    def is_shared_wrongly(problem):
        terms = ask(*problem).terms
        cones = [light_cone(term) for term in terms]
        touched = {wire for cone in cones for step in cone.operations for wire in step.inputs}
        return any(
            wire in touched
            and not cone.operations
            and not np.allclose(cone.effects[wire], term.effects[wire])
            for term, cone in zip(terms, cones, strict=True)
            for wire in term.effects.keys() & cone.effects.keys()
        )

    small = {"min_wires": 2, "max_wires": 2, "min_operations": 2, "max_operations": 2}
    problems = strategies.problems(strategies.circuits([2], feed_forward=True, **small))
    generating = settings(max_examples=1000, phases=[Phase.generate])
    with warnings.catch_warnings(action="ignore", category=qf.InputWarning):
        circuit, query = find(
            problems, is_shared_wrongly, settings=generating, random=random.Random(0)
        )
        result = qf.estimate(circuit, query, method="contract")
    assert result.value == pytest.approx(value(circuit, query))
