import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import quasiframe as qf
from tests.quasiframe.oracle import value

CIRCUIT, QUERY = qf.workloads.brickwork(4, 6, 0.03, seed=2), qf.Outcome({1: 0, 2: 1})
METHODS = ["auto", "contract", "propagate", "sample"]
Z62 = qf.Observable.pauli({62: "Z"})


@pytest.mark.parametrize(
    ("option", "wrong"),
    [
        *[("epsilon", wrong) for wrong in (0, -1, math.nan, math.inf, "0.1", None)],
        *[("delta", wrong) for wrong in (0, 1, math.nan)],
        *[("seed", wrong) for wrong in (-1, 0.5)],
        *[("relative_epsilon", wrong) for wrong in (0, 1, "0.1")],
        ("method", "exact"),
        ("max_seconds", 0),
        ("max_memory", -5),
        ("threads", 0),
        ("cutoff", -1e-3),
        ("max_terms", 0),
        ("frame", "husimi"),
        ("direction", "up"),
        ("merge_width", 6),
        ("merger", "best"),
        ("optimizer", "adam"),
        ("executor", ThreadPoolExecutor),
        ("checkpoint", 3),
        ("epsilom", 0.1),
        pytest.param("epsilon", 10**400, id="epsilon-past-a-float"),
        ("progress", True),
        *[
            (option, np.arange(2))
            for option in ("frame", "direction", "merge_width", "cutoff", "max_seconds")
        ],
    ],
)
def test_a_bad_option_is_refused_by_name(option, wrong):
    with pytest.raises(qf.InvalidInputError, match=option):
        qf.estimate(CIRCUIT, QUERY, **{option: wrong})


@pytest.mark.parametrize("method", METHODS)
def test_each_method_proves_cirqs_value_and_names_itself(method):
    result = qf.estimate(CIRCUIT, QUERY, method=method, seed=3)
    assert result.converged
    assert result.low <= value(CIRCUIT, QUERY) <= result.high
    assert result.method == method or (method == "auto" and result.high - result.low < 1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_query_needs_no_work(method):
    result = qf.estimate(CIRCUIT, qf.Observable.pauli({0: "I"}) * 0.3, method=method)
    assert (result.low, result.value, result.high, result.converged) == (0.3, 0.3, 0.3, True)


@pytest.mark.parametrize("method", METHODS)
def test_a_value_of_exactly_zero_is_proved(method):
    circuit = qf.Circuit(2).gate(qf.gates.H, 0).gate(qf.gates.CNOT, 0, 1)
    result = qf.estimate(circuit, qf.Observable.pauli({1: "X"}), method=method, seed=1)
    assert result.converged
    assert result.low <= 0 <= result.high


def test_the_default_gives_a_tiny_probability_exactly():
    circuit = qf.Circuit(50)
    for wire in range(50):
        circuit.gate(qf.gates.rotation("Y", 1.5), wire)
    result = qf.estimate(circuit, qf.Outcome(dict.fromkeys(range(50), 1)))
    assert result.value == pytest.approx(math.sin(0.75) ** 100, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_gives_the_querys_range_and_a_warning(method):
    with pytest.warns(qf.NotConvergedWarning, match="max_seconds"):
        result = qf.estimate(CIRCUIT, QUERY, method=method, max_seconds=1e-9)
    assert (result.low, result.high, result.converged) == (0, 1, False)


def test_an_epsilon_below_rounding_is_not_claimed():
    with pytest.warns(qf.NotConvergedWarning, match="rounding"):
        result = qf.estimate(CIRCUIT, QUERY, epsilon=1e-20)
    assert result.value == pytest.approx(value(CIRCUIT, QUERY), abs=1e-12)


def test_when_nothing_is_proved_the_value_is_the_truncated_one():
    """0.9258 is the tensor-network value of Begušić, Gray and Chan, arXiv:2308.05077."""
    qf.estimate(qf.workloads.kicked_ising(0.3, 6), Z62, method="propagate", cutoff=1e-6)
    with pytest.warns(qf.NotConvergedWarning, match="propagation.*sampling"):
        result = qf.estimate(
            qf.workloads.kicked_ising(3 * np.pi / 32, 20), Z62, epsilon=1e-6, max_seconds=4
        )
    assert result.low <= 0.9258 <= result.high
    assert result.method == "propagate"
    assert result.value == pytest.approx(0.9258, abs=0.03)


def test_a_method_that_cannot_hold_the_circuit_leaves_it_to_the_others():
    gate = qf.workloads.haar_unitary(128, np.random.default_rng(1))
    circuit, query = qf.Circuit(7).gate(gate, *range(7)), qf.Outcome({0: 0})
    assert qf.estimate(circuit, query).value == pytest.approx((abs(gate[:64, 0]) ** 2).sum())
    with pytest.raises(qf.QuasiframeError, match="narrower"):
        qf.estimate(circuit, query, method="sample")


def test_only_sampling_keeps_a_checkpoint(tmp_path):
    with pytest.raises(qf.InvalidInputError, match="checkpoint"):
        qf.estimate(CIRCUIT, QUERY, method="contract", checkpoint=tmp_path / "run")


def test_progress_reports_proved_estimates_on_the_way():
    reports = []
    options = {"merger": "sweep", "merge_width": 3, "epsilon": 0.02, "seed": 1}
    result = qf.estimate(CIRCUIT, QUERY, method="sample", progress=reports.append, **options)
    estimates = [report.estimate for report in reports if report.estimate]
    assert len(estimates) > 3
    assert all(each.low <= value(CIRCUIT, QUERY) <= each.high for each in estimates[:3])
    assert dataclasses.replace(estimates[-1], seconds=result.seconds) == result


def test_many_problems_get_their_own_seeds_which_repeat_them():
    options = {"method": "sample", "merger": "sweep", "merge_width": 3, "epsilon": 0.1}
    first, second = qf.estimate_many([(CIRCUIT, QUERY)] * 2, seed=5, **options)
    assert first.raw != second.raw
    assert qf.estimate(CIRCUIT, QUERY, seed=second.seed, **options).raw == second.raw
    with pytest.warns(qf.NotConvergedWarning, match="problem 0"):
        qf.estimate_many([(CIRCUIT, QUERY)], max_seconds=1e-9)


@pytest.mark.parametrize("problems", [3, [CIRCUIT], (CIRCUIT, QUERY), [(CIRCUIT, QUERY, 1)]])
def test_problems_that_are_not_pairs_are_refused(problems):
    with pytest.raises(qf.InvalidInputError, match="pairs"):
        qf.estimate_many(problems)


@pytest.mark.parametrize("method", ["auto", "propagate"])
def test_a_cutoff_of_zero_drops_nothing(method):
    result = qf.estimate(CIRCUIT, QUERY, method=method, cutoff=0, epsilon=1e-9)
    assert result.value == pytest.approx(value(CIRCUIT, QUERY), abs=1e-12)


@pytest.mark.parametrize(
    ("method", "option", "scalar"),
    [
        ("propagate", "cutoff", np.float16(1e-4)),
        ("propagate", "max_terms", np.uint8(255)),
        ("sample", "merge_width", np.int8(2)),
    ],
)
def test_a_numpy_scalar_means_what_pythons_does(method, option, scalar):
    ours, plain = (
        qf.estimate(CIRCUIT, QUERY, method=method, epsilon=0.2, seed=1, **{option: number})
        for number in (scalar, scalar.item())
    )
    assert dataclasses.replace(ours, seconds=plain.seconds) == plain


@pytest.mark.parametrize("method", METHODS)
def test_wires_and_digits_of_one_level_add_no_axes(method):
    idle, turn = range(1, 100), qf.gates.rotation("Y", 0.3)
    circuit = qf.Circuit({0: 2, **dict.fromkeys(idle, 1)}).measure(*idle, key="m")
    for _ in range(3):
        circuit.gate(turn, 0, *idle).gate([[1j]], *idle)
        circuit.gate(turn, 0, condition={"m": (0,) * len(idle)})
    query = qf.Outcome({0: 0, 5: 0}, records={"m": (0,) * len(idle)})
    result = qf.estimate(circuit, query, method=method, light_cone=False, seed=1)
    assert result.low <= math.cos(0.9) ** 2 <= result.high
