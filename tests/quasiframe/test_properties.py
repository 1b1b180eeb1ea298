"""Laws that hold on random noisy circuits of mixed dimensions, in random frames."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quasiframe as qf
from quasiframe import testing
from quasiframe.circuit.question import ask
from quasiframe.network.light_cone import light_cone, whole_circuit
from quasiframe.testing import strategies
from quasiframe.testing.perturbation import perturbed_network
from tests.quasiframe.oracle import value

SIZE = {"min_wires": 2, "min_operations": 3}
CIRCUITS = st.one_of(
    strategies.circuits([2, 3], **SIZE),
    strategies.circuits([2, 3], feed_forward=True, **SIZE),
    strategies.circuits([2], max_wires=5, max_operations=12, **SIZE),
    strategies.circuits([2, 1, 4], feed_forward=True, max_wires=3, **SIZE),
)
DIRECTIONS = st.sampled_from(["forward", "backward"])
SEEDS = st.integers(0, 99)
OPTIMIZERS = [None, qf.JointOptimizer(effort=0.02), qf.LocalOptimizer(block_size=2, cycles=2)]
OPTIONS = st.fixed_dictionaries(
    {
        "direction": DIRECTIONS | st.just("auto"),
        "light_cone": st.booleans(),
        "merge_width": st.sampled_from([None, 1, 2, 3, "auto"]),
        "merger": st.sampled_from(["sweep", "greedy", "auto"]),
        "optimizer": st.sampled_from(OPTIMIZERS),
        "seed": SEEDS,
    }
)


@st.composite
def cases(draw):
    """A circuit, a query, and a frame that exists on all its wires."""
    circuit, query = draw(strategies.problems(CIRCUITS))
    return circuit, query, draw(strategies.frames(circuit.wires.values()))


def cirqs(circuit, query):
    return pytest.approx(value(circuit, query), abs=1e-9)


@settings(max_examples=80)
@given(cases(), DIRECTIONS, SEEDS)
def test_the_network_contracts_to_cirqs_value_with_any_frame_on_each_segment(case, direction, seed):
    circuit, query, frame = case
    question, wanted = ask(circuit, query), cirqs(circuit, query)
    for cut in (light_cone, whole_circuit):
        terms = [
            term.coefficient * perturbed_network(cut(term), frame, direction, seed).contract()
            for term in question.terms
        ]
        assert question.constant + sum(terms) == wanted


@settings(max_examples=60)
@given(cases(), OPTIONS)
def test_no_planner_option_changes_the_value(case, options):
    circuit, query, frame = case
    plan = qf.plan(circuit, query, frame=frame, **options)
    assert plan.contract() == cirqs(circuit, query)
    testing.assert_value_within_negativity(plan)


@settings(max_examples=50)
@given(cases(), OPTIONS)
def test_samples_stay_within_the_negativity_and_average_to_the_value(case, options):
    circuit, query, frame = case
    plan = qf.plan(circuit, query, frame=frame, **options)
    testing.assert_samples_within_negativity(plan, 4000)
    samples, bound = plan.draw(4000, 1), 2**plan.log2_negativity
    # The empirical Bernstein bound, at a failure probability of about 1e-8.
    error = samples.std() * (40 / 4000) ** 0.5 + 100 * bound / 4000 + 1e-9
    assert plan.constant + samples.mean() == pytest.approx(value(circuit, query), abs=error)


@settings(max_examples=50)
@given(cases(), DIRECTIONS, st.booleans(), st.integers(1, 3))
def test_merging_never_raises_the_negativity_and_greedy_is_never_worse_than_sweep(
    case, direction, cone, width
):
    circuit, query, frame = case
    fixed = {"frame": frame, "direction": direction, "light_cone": cone, "optimizer": None}
    unmerged = qf.plan(circuit, query, merge_width=None, **fixed).log2_negativity
    sweep, greedy = (
        qf.plan(circuit, query, merge_width=width, merger=merger, **fixed).log2_negativity
        for merger in ("sweep", "greedy")
    )
    assert sweep <= unmerged + 1e-9
    assert greedy <= sweep + 1e-9


@settings(max_examples=25)
@given(cases(), SEEDS)
def test_negativity_is_submultiplicative(case, seed):
    circuit, _, frame = case
    testing.assert_submultiplicative(circuit, frame, seed=seed)


@settings(max_examples=15)
@given(strategies.circuits(max_operations=4, **SIZE), strategies.frames(), SEEDS)
def test_theorem_1(circuit, frame, seed):
    testing.assert_theorem_1(circuit, frame, seed=seed)


@settings(max_examples=30)
@given(strategies.problems(CIRCUITS), SEEDS)
def test_the_three_methods_agree_with_cirq_and_so_with_each_other(problem, seed):
    wanted = value(*problem)
    for method, epsilon in [("contract", 1e-9), ("propagate", 1e-9), ("sample", 0.02)]:
        result = qf.estimate(
            *problem, method=method, epsilon=epsilon, delta=1e-9, seed=seed, threads=1
        )
        assert result.converged
        assert result.low - 1e-13 <= wanted <= result.high + 1e-13
        assert result.value == pytest.approx(wanted, abs=epsilon)
