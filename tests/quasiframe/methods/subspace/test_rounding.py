"""Relative errors of probabilities far below the allowance for rounding, against exact values."""

import math
from fractions import Fraction

import numpy as np
import pytest

import quasiframe as qf
from quasiframe import gates, workloads
from quasiframe.methods.subspace.merging import Merge, Scaled, merged
from quasiframe.runtime.budget import Budget
from quasiframe_stim import from_stim, no_detector_fires, observable_flips

SUBSPACE = {"method": "subspace"}


def repetition(qubits, noise, readout=0.0):
    """All the checks pass only if no bit flips, or all do."""
    targets = " ".join(map(str, range(qubits)))
    checks = "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, qubits))
    return from_stim(
        f"{noise} {targets}\nM({readout}) {targets}\n{checks}OBSERVABLE_INCLUDE(0) rec[-1]"
    )


@pytest.mark.parametrize(
    ("noise", "flip"),
    [
        ("X_ERROR(0.08)", 0.08),
        ("DEPOLARIZE1(0.12)", 0.08),
        ("PAULI_CHANNEL_1(0.08, 0, 0.3)", 0.08),
        ("R_X(0.18)", math.sin(0.09 * math.pi) ** 2),
    ],
)
def test_a_rate_of_a_part_in_a_billion_is_proved_to_four_digits(noise, flip):
    circuit = repetition(9, noise, 0.01)
    flip += 0.01 * (1 - 2 * flip)
    query = observable_flips(circuit).given(no_detector_fires(circuit))
    result = qf.estimate(circuit, query, relative_epsilon=1e-4, **SUBSPACE)
    assert result.low <= flip**9 / (flip**9 + (1 - flip) ** 9) <= result.high < 1e-9


def test_a_long_product_of_chances_keeps_its_digits():
    circuit = repetition(100, "X_ERROR(0.3)")
    result = qf.estimate(circuit, no_detector_fires(circuit), relative_epsilon=0.01, **SUBSPACE)
    assert result.low <= 0.7**100 <= result.high < 1e-15


def test_a_thousand_one_sided_readouts_do_not_overflow():
    circuit = qf.Circuit(1100).gate(gates.rotation("Y", 1.0), 0).measure(*range(1100), key="m")
    for digit in circuit.record("m"):
        circuit.confuse([[0.999, 0.001], [0, 1]], digit)
    result = qf.estimate(circuit, qf.Outcome(records={"m": [0] * 1100}), **SUBSPACE)
    assert result.value == pytest.approx(0.999**1100 * math.cos(0.5) ** 2, abs=1e-11)


def test_what_cancellation_destroys_is_not_called_proved():
    circuit = repetition(9, "X_ERROR(0.001)")
    query = qf.Outcome(records={"detectors": (0,) * 8, "observables": (1,)})
    with pytest.warns(qf.NotConvergedWarning, match="rounding"):
        result = qf.estimate(circuit, query, relative_epsilon=0.1, **SUBSPACE)
    assert result.low <= 1e-27 <= result.high < 1e-13


@pytest.mark.parametrize(
    ("channel", "truth"), [(gates.amplitude_damp, 1.5e-15), (gates.depolarize, 1e-15)]
)
def test_noise_too_weak_for_the_form_is_still_inside_the_interval(channel, truth):
    circuit = qf.Circuit(1).gate(gates.X, 0)
    for _ in range(50):
        circuit.channel(channel(3e-17), 0)
    with pytest.warns(qf.NotConvergedWarning):
        result = qf.estimate(circuit, qf.Outcome({0: 0}), relative_epsilon=0.1, **SUBSPACE)
    assert result.low <= truth <= result.high


def test_a_short_light_cone_is_followed_by_the_whole_circuit():
    circuit = qf.Circuit(2).gate(gates.rotation("X", 1e-5), 0)
    for _ in range(5000):
        circuit.gate(gates.H, 1)
    result = qf.estimate(circuit, qf.Outcome({0: 1}), relative_epsilon=1e-3, **SUBSPACE)
    assert len(result.attempts) == 2
    assert result.low <= math.sin(5e-6) ** 2 <= result.high


def test_a_deep_circuit_whose_radii_explode_keeps_the_allowance():
    circuit = workloads.echo(3, 1800, 600, gates.rotation("Y", 0.8), seed=1)
    query = qf.Outcome({0: 0, 1: 1})
    result = qf.estimate(circuit, query, relative_epsilon=1e-6, **SUBSPACE)
    assert result.low <= qf.estimate(circuit, query, method="contract").value <= result.high


@pytest.mark.parametrize("summed", [0, 3, 11])
def test_a_merges_radii_hold_the_error_of_its_arithmetic(summed):
    rng = np.random.default_rng(summed)
    left, right = (np.column_stack([rng.normal(size=64), np.zeros(64)]) for _ in range(2))
    loops = np.column_stack(
        [*rng.integers(0, 64, (2, 12)), rng.integers(0, 2, 12), rng.integers(0, 1 << np.arange(12))]
    )
    out = np.empty((1 << 12 - summed, 2))
    result = merged(Merge(0, 1, loops, summed), Scaled(left), Scaled(right), out, Budget())
    truth = [Fraction(0)] * len(out)
    for t in range(1 << 12):
        a = b = sign = 0
        for bit, (i, j, own, met) in enumerate(loops.tolist()):
            if t >> bit & 1:
                a, b, sign = a ^ i, b ^ j, sign + own + (met & t).bit_count()
        truth[t >> summed] += (-1) ** sign * Fraction(left[a, 0]) * Fraction(right[b, 0])
    for (value, radius), exact in zip(np.ldexp(out, result.exponent), truth, strict=True):
        assert abs(Fraction(value) - exact) <= radius < 1e-15 * 4**summed
