import cirq
import numpy as np
import pytest
from hypothesis import assume, given, settings

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.methods.contraction import state_vector
from quasiframe.methods.contraction.state_vector import StateVector
from quasiframe.runtime.budget import Budget
from quasiframe.testing import strategies
from tests.quasiframe.oracle import value


@settings(max_examples=40)
@given(strategies.problems(strategies.circuits([2, 3, 1, 4], min_operations=3, noise=False)))
def test_unitary_circuits_have_cirqs_value(problem):
    question = ask(*problem)
    assume(question.terms)
    got = StateVector(problem[0].operations, question.terms).run(Budget())
    assert question.constant + got == pytest.approx(value(*problem), abs=1e-12)


def test_many_tiles_on_several_threads_match_cirqs_state_vector(monkeypatch):
    monkeypatch.setattr(state_vector, "_AMPLITUDES_PER_CALL", 1 << 15)
    circuit, qubits = qf.workloads.brickwork(13, 30, seed=1), cirq.LineQubit.range(13)
    circuit.gate(qf.gates.TOFFOLI, 12, 0, 6)
    program = cirq.Circuit(
        cirq.MatrixGate(action.kraus[0]).on(*[qubits[wire] for wire in wires])
        for action, wires, _ in circuit.operations
    )
    amplitudes = program.final_state_vector(dtype=np.complex128).reshape([2] * 13)
    wanted = np.sum(np.abs(amplitudes[1, 0, :, 1, :, :, 0, ..., 1]) ** 2)
    question = ask(circuit, qf.Outcome({0: 1, 1: 0, 3: 1, 6: 0, 12: 1}))
    vector = StateVector(circuit.operations, question.terms)
    assert vector.run(Budget(threads=1)) == vector.run(Budget(threads=3)) == pytest.approx(wanted)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda circuit: circuit.prepare(0, np.diag([1 - 1e-9, 1e-9])),
        lambda circuit: circuit.channel(qf.gates.depolarize(0.1), 0),
        lambda circuit: circuit.measure(0, key="m"),
    ],
)
def test_what_a_vector_cannot_hold_is_declined(spoil):
    circuit = spoil(qf.workloads.brickwork(2, 1))
    assert not StateVector(circuit.operations, ask(circuit, qf.Outcome({0: 0})).terms).possible
