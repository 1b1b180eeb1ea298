import numpy as np
import pytest

import quasiframe as qf
from tests.quasiframe import oracle


@pytest.mark.parametrize("method", ["auto", "contract", "propagate"])
def test_a_circuit_that_changes_between_problems_is_taken_as_it_was(method):
    generator, circuit, truths = np.random.default_rng(3), qf.Circuit(3), []
    queries = [qf.Observable.pauli({0: "X", 2: "Z"}), qf.Outcome({1: 1})]

    def problems():
        for step in range(4):
            circuit.gate(qf.workloads.haar_unitary(4, generator), step % 2, step % 2 + 1)
            for again in range(1 + (step == 2)):
                if again:
                    circuit.prepare(1, [0.6, 0.8j])
                truths.extend(oracle.values(circuit, queries))
                yield from ((circuit, query) for query in queries)

    results = qf.estimate_many(problems(), method=method)
    assert list(map(float, results)) == pytest.approx(truths, abs=1e-12)


def test_circuits_that_begin_alike_keep_their_own_ends():
    problems = []
    for wire, angle in [(0, 0.3), (0, 0.4), (1, 0.3), (3, 0.0)]:
        circuit = qf.workloads.brickwork(4, 6).gate(qf.gates.rotation("X", angle), wire)
        problems.append((circuit, qf.Observable.pauli({0: "Z", 1: "Y"})))
    problems.append((qf.workloads.brickwork(4, 6, seed=1), problems[0][1]))
    truths = [oracle.value(*problem) for problem in problems]
    assert list(map(float, qf.estimate_many(problems))) == pytest.approx(truths, abs=1e-12)
