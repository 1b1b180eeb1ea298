import runpy
from pathlib import Path

import cirq
import numpy as np

import quasiframe as qf
from tests.quasiframe_cirq.oracle import exact, near

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def test_teleportation():
    example = runpy.run_path(EXAMPLES / "teleportation.py", run_name="__main__")
    theta, phi, p = example["THETA"], example["PHI"], example["NOISE"]
    sent = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    # A Pauli error on the shared pair reaches the output unchanged.
    for estimate, component in zip(example["estimates"].values(), sent, strict=True):
        assert estimate.low <= (1 - 4 * p / 3) * component <= estimate.high
        assert estimate.converged


def failure_probability(size, flip, misread):
    """Sum over errors and misreadings, one data qubit at a time, without any quantum mechanics."""
    chance = {0: 1 - flip, 1: flip}
    wrong = {0: 1 - misread, 1: misread}
    # The state is (this qubit's error, the syndrome bit on its left); the first has no left check.
    weights = {(error, None): chance[error] for error in (0, 1)}
    for _ in range(size - 1):
        after = {}
        for (error, left), weight in weights.items():
            for following in (0, 1):
                for lie in (0, 1):
                    right = error ^ following ^ lie
                    if error == (left == 1 and right == 1):
                        key = (following, right)
                        after[key] = after.get(key, 0) + weight * chance[following] * wrong[lie]
        weights = after
    return 1 - sum(weight for (error, _), weight in weights.items() if not error)


def test_repetition_code():
    example = runpy.run_path(EXAMPLES / "repetition_code.py", run_name="__main__")
    assert len(example["circuit"].all_qubits()) == 51
    expected = 1 - failure_probability(example["SIZE"], example["FLIP"], example["MISREAD"])
    estimate = example["corrected"]
    assert estimate.converged
    assert estimate.low <= expected <= estimate.high
    assert exact(example["circuit"], example["intact"]) == near(expected)
    unprotected = cirq.Circuit(
        op for op in example["circuit"].all_operations() if not op.classical_controls
    )
    query = qf.Outcome(example["intact"].levels)
    assert exact(unprotected, query) == near((1 - example["FLIP"]) ** example["SIZE"])
