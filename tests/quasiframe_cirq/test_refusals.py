import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq, limits

a, b = cirq.LineQubit.range(2)
wide = cirq.LineQubit.range(20)
m = sympy.Symbol("m")


def sub(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(*operations), **options)


class Opaque(cirq.Gate):
    def __init__(self, width):
        self.width = width

    def _num_qubits_(self):
        return self.width


class Endless(Opaque):
    def _decompose_(self, qubits):
        return [self.on(*qubits)]


class Long(Opaque):
    def _decompose_(self, qubits):
        return [cirq.X(qubits[0])] * 30


class Always(cirq.Condition):
    keys = ()
    qasm = ""

    def replace_key(self, current, replacement):
        return self

    def resolve(self, classical_data):
        return True


def flip_if(condition):
    return cirq.X(a).with_classical_controls(condition)


OVERLAP = {(0,): np.eye(2), (0, 1): np.eye(4)}
UNTIL = cirq.KeyCondition(cirq.MeasurementKey("k"))
UNSUPPORTED = [
    (
        cirq.X(a) ** sympy.Symbol("t"),
        r"X\*\*t on q\(0\) in moment 1: unresolved symbol t.*resolver",
    ),
    (sub(cirq.X(a), repetitions=sympy.Symbol("n")), "moment 1: unresolved symbol n"),
    (sub(cirq.measure(a, key="k"), repeat_until=UNTIL), "CircuitOperation.*1: repeat_until"),
    (sub(cirq.X(a), repetitions=10**12), "moment 1.*10,000,000 operations"),
    (sub(repetitions=-(10**12)), "10,000,000 operations"),
    (sub(cirq.H(a), Opaque(1)(a)), "Opaque.* moment 1, inside CircuitOperation.*no unitary"),
    (Opaque(20)(*wide), "Opaque.*…  ?in moment 1.*no decomposition"),
    (cirq.depolarize(0.1, 6)(*wide[:6]), "32 for a channel"),
    (Endless(1)(a), "100 levels"),
    (cirq.measure(a, b, confusion_map=OVERLAP), "confusion_map"),
    (flip_if(m**2 > 1000), "classically controlled X.*4096 values"),
    (flip_if(Always()), "Always"),
    (flip_if(sympy.IndexedBase("m")[m]), "fixed integer"),
]
INVALID = [
    (flip_if("k"), "X on q.0. in moment 1.*key 'k'"),
    (flip_if(cirq.KeyCondition(cirq.MeasurementKey("m"), 3)), "moment 1.*index 3"),
    (flip_if(sympy.IndexedBase("m")[20]), "0 to 19"),
    (flip_if(1 / sympy.IndexedBase("m")[0] > 0), "neither true nor false"),
    (cirq.KrausChannel([np.eye(2) / 2] * 2)(a), "KrausChannel on q.0. in moment 1.*trace"),
]


@pytest.mark.parametrize(
    ("kind", "operation", "message"),
    [(qf.UnsupportedError, *row) for row in UNSUPPORTED]
    + [(qf.InvalidInputError, *row) for row in INVALID],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_operation_and_its_moment(kind, operation, message):
    with pytest.raises(kind, match=message):
        from_cirq(cirq.Circuit.from_moments(cirq.measure(*wide, key="m"), operation))


@pytest.mark.parametrize(
    "options",
    [
        {"qubits": [0]},
        {"qubits": 2},
        {"qubits": [a, a]},
        {"noise": cirq.CZ},
        {"noise": 1},
        {"resolver": 3},
    ],
)
def test_bad_options(options):
    with pytest.raises(qf.InvalidInputError):
        from_cirq(cirq.Circuit(cirq.X(a)), **options)


def test_qubit_noise_on_a_qutrit():
    with pytest.raises(qf.InvalidInputError, match="cannot apply the noise"):
        from_cirq(cirq.Circuit(cirq.reset(cirq.LineQid(0, 3))), noise=cirq.depolarize(0.1))


def test_not_a_circuit():
    with pytest.raises(qf.InvalidInputError, match="list"):
        from_cirq([cirq.X(a)])


def test_fractional_repetitions():
    with pytest.raises(qf.InvalidInputError, match="whole number"):
        from_cirq(cirq.Circuit(sub(cirq.X(a), repetitions=m)), resolver={m: 1.5})


def test_inverse_of_a_channel():
    with pytest.raises(qf.UnsupportedError, match="no inverse"):
        from_cirq(cirq.Circuit(sub(cirq.bit_flip(0.1)(a), repetitions=m)), resolver={m: -1})


def test_noise_keeps_the_moment_numbers():
    circuit = cirq.Circuit(cirq.X(a), cirq.Y(a), Opaque(1)(a))
    with pytest.raises(qf.UnsupportedError, match="moment 2"):
        from_cirq(circuit, noise=cirq.depolarize(0.1))


def test_subcircuits_that_double_60_times():
    operation = cirq.X(a)
    for _ in range(60):
        operation = sub(operation, operation)
    with pytest.raises(qf.UnsupportedError, match="10,000,000") as caught:
        from_cirq(cirq.Circuit(operation))
    assert len(str(caught.value)) < 300


def test_nesting_limit():
    operation = cirq.X(a)
    for _ in range(100):
        operation = sub(operation)
        circuit = cirq.Circuit(operation)
    assert len(from_cirq(circuit).operations) == 1
    with pytest.raises(qf.UnsupportedError, match="100 levels"):
        from_cirq(cirq.Circuit(sub(operation)))


def test_decompositions_count_toward_the_length(monkeypatch):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 100)
    with pytest.raises(qf.UnsupportedError, match=r"Long.*moment 3.*100 operations"):
        from_cirq(cirq.Circuit([Long(1)(a)] * 5))
