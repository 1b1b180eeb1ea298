import itertools

import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import exact, near

x, y = sympy.symbols("x y")
xs, ys = sympy.IndexedBase("x"), sympy.IndexedBase("y")
target = cirq.NamedQubit("target")
Mask = cirq.BitMaskKeyCondition


def firing_probability(condition, registers, distributions):
    """How often the condition holds, when each wire has its own distribution of levels."""
    circuit = cirq.Circuit(
        [cirq.measure(*qubits, key=key) for key, qubits in registers.items()],
        cirq.X(target).with_classical_controls(condition),
    )
    converted = from_cirq(circuit, initial_state={q: np.diag(p) for q, p in distributions.items()})
    assert len(converted.operations) <= 4 * len(distributions) + 8
    return exact(converted, qf.Outcome({target: 1}))


SMALL = [
    cirq.KeyCondition(cirq.MeasurementKey("y")),
    Mask("x", target_value=5, equal_target=True),
    Mask("x", target_value=9, equal_target=True),
    Mask("x", target_value=4, equal_target=True, bitmask=6),
    Mask("x", target_value=1, equal_target=False, bitmask=6),
    Mask("x", target_value=2, equal_target=False, bitmask=-2),
    Mask("y", target_value=1, equal_target=True, bitmask=3),
    *map(
        cirq.SympyCondition,
        [
            x,
            x - y,
            sympy.Eq(x, y),
            sympy.Ne(x, 3),
            x < y,
            x >= 2 * y - 3,
            x / 3 <= 1.5,
            x + ys[0] > 4,
            sympy.Eq(ys[0], 2),
            sympy.Eq(xs[-1], ys[1]),
            sympy.Xor(xs[0], xs[1], ys[0]),
            sympy.And(x > 2, sympy.Or(y < 2, sympy.Eq(x, 7))),
            sympy.Not(sympy.And(x > 2, y > 2)),
            sympy.Implies(x > 2, y > 2),
            sympy.Equivalent(x > 2, y > 2),
            sympy.Eq((x + y) % 3, 1),
            sympy.Eq(x % 3, y),
            x * y > 6,
            sympy.Eq(sympy.floor(x / 2), ys[0]),
            sympy.true,
        ],
    ),
]


@pytest.mark.parametrize("condition", SMALL, ids=str)
def test_condition_agrees_with_cirq_on_every_record(condition):
    qubits = cirq.LineQid.for_qid_shape((2, 2, 2, 3, 2))
    registers = {"x": qubits[:3], "y": qubits[3:]}
    rng = np.random.default_rng(0)
    distributions = {qubit: rng.dirichlet([4] * qubit.dimension) for qubit in qubits}
    expected = 0
    for levels in itertools.product(*(range(qubit.dimension) for qubit in qubits)):
        data = cirq.ClassicalDataDictionaryStore()
        for key, register in registers.items():
            data.record_measurement(
                cirq.MeasurementKey(key), [levels[q.x] for q in register], register
            )
        if condition.resolve(data):
            expected += np.prod([distributions[qubit][levels[qubit.x]] for qubit in qubits])
    assert firing_probability(condition, registers, distributions) == near(expected)


VALUE = 0xD3A1_5C07_9E42_B86F
MASK = 0xFF00_0FF0_F0F0_0F0F
FLIP = 0.01
BITS = cirq.big_endian_int_to_bits(VALUE, bit_count=64)
SAME = (1 - FLIP) ** 64
# The first bit that flips decides the comparison.
ABOVE = sum((1 - FLIP) ** i * FLIP for i, bit in enumerate(BITS) if not bit)
AGREE = ((1 - FLIP) ** 2 + FLIP**2) ** 64
WIDE = {
    "equal": (sympy.Eq(x, VALUE), SAME),
    "unequal": (Mask("x", target_value=VALUE), 1 - SAME),
    "above": (x > VALUE, ABOVE),
    "below": (x < VALUE, 1 - SAME - ABOVE),
    "mask": (Mask("x", -1, VALUE & MASK, True, MASK), (1 - FLIP) ** MASK.bit_count()),
    "keys equal": (sympy.Eq(x, y), AGREE),
    "keys ordered": (x < y, (1 - AGREE) / 2),
    "parity": (
        sympy.Xor(*(xs[i] for i in range(64))),
        (1 - (-1) ** sum(BITS) * (1 - 2 * FLIP) ** 64) / 2,
    ),
    "remainder": (sympy.Eq(x % 4, VALUE % 4), (1 - FLIP) ** 2),
}


@pytest.mark.parametrize("name", WIDE)
def test_64_bit_registers(name):
    condition, expected = WIDE[name]
    registers = {key: cirq.NamedQubit.range(64, prefix=key) for key in "xy"}
    distributions = {
        qubit: [FLIP, 1 - FLIP] if bit else [1 - FLIP, FLIP]
        for register in registers.values()
        for qubit, bit in zip(register, BITS, strict=True)
    }
    assert firing_probability(condition, registers, distributions) == near(expected)


def test_a_step_that_ignores_its_digit_still_passes_on_the_state():
    circuit = qf.Circuit(4)
    for wire, one in enumerate([0.3, 0.6, 0.8]):
        circuit.prepare(wire, np.diag([1 - one, one]))
    digits = circuit.measure(0, 1, 2, key="m").record("m")
    flag = circuit.fold(digits, (), lambda read, _, level: (*read, level), lambda r: r[0] != r[2])
    circuit.gate(qf.gates.X, 3, condition=flag)
    assert exact(circuit, qf.Outcome({3: 1})) == near(0.3 * 0.2 + 0.7 * 0.8)


def test_a_condition_sees_the_record_of_its_own_time():
    a, b = cirq.LineQubit.range(2)
    flip = cirq.X(b).with_classical_controls("m")
    measure = cirq.measure(a, key="m")
    circuit = cirq.Circuit(cirq.ry(1)(a), measure, flip, cirq.ry(0.6)(a), measure, flip)
    assert exact(circuit, qf.Outcome({b: 1})) == near(np.sin(0.3) ** 2)


def test_a_repeated_condition_is_computed_once():
    qubits = cirq.LineQubit.range(20)
    flips = [cirq.X(qubit).with_classical_controls(x > 1000) for qubit in qubits]
    assert len(from_cirq(cirq.Circuit(cirq.measure(*qubits, key="x"), flips)).operations) == 60
