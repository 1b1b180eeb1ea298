import functools
import itertools
import math

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Statevector

import quasiframe as qf
from quasiframe_qiskit import from_qiskit
from tests.quasiframe_qiskit.oracle import assert_agrees, exact, scrambled


def test_nested_branches_that_overwrite_their_own_condition():
    circuit = scrambled(4, 2)
    circuit.measure([0, 1], [1, 0])
    with circuit.if_test((circuit.clbits[1], True)) as otherwise:
        circuit.measure(2, 1)
        circuit.rx(0.4, 3)
        with circuit.if_test((circuit.cregs[0], 2)) as inner:
            circuit.ry(1.1, 3)
        with inner:
            circuit.reset(2)
    with otherwise:
        circuit.cry(0.9, 2, 3)
        circuit.measure(3, 0)
    assert_agrees(circuit)


def test_a_body_with_bits_of_its_own():
    body = QuantumCircuit(2, 2)
    body.measure(0, 1)
    with body.if_test((body.clbits[0], False)):
        body.ry(0.8, 1)
    circuit = scrambled(3, 3)
    circuit.measure([0, 1], [0, 2])
    circuit.if_test((circuit.clbits[0], True), body, [2, 0], [2, 1])
    assert_agrees(circuit)


def test_loose_and_shared_bits():
    bits = [Clbit() for _ in range(3)]
    circuit = scrambled(2)
    circuit.add_bits(bits)
    circuit.add_register(ClassicalRegister(name="a", bits=bits[:2]))
    circuit.add_register(ClassicalRegister(name="b", bits=bits[1::-1]))
    circuit.measure([0, 1], [0, 2])
    converted = from_qiskit(circuit)
    assert converted.keys == ("a", "b", "clbit2")
    query = qf.Outcome(records={"a": (1, 0), "b": (0, 1), "clbit2": 0})
    assert exact(converted, query) == pytest.approx(Statevector(scrambled(2)).probabilities()[1])


CONDITIONS = {
    "less": (lambda a, b: expr.less(a, b), lambda a, b: a < b),
    "at least": (lambda a, b: expr.greater_equal(a, 3), lambda a, b: a >= 3),
    "at most": (lambda a, b: expr.less_equal(b, a), lambda a, b: b <= a),
    "greater": (lambda a, b: expr.greater(a, b), lambda a, b: a > b),
    "sum": (lambda a, b: expr.equal(expr.add(a, b), 1), lambda a, b: (a + b) % 8 == 1),
    "difference": (lambda a, b: expr.less(expr.sub(a, b), 3), lambda a, b: (a - b) % 8 < 3),
    "product": (lambda a, b: expr.equal(expr.mul(a, b), 6), lambda a, b: a * b % 8 == 6),
    "left": (lambda a, b: expr.equal(expr.shift_left(a, b), 4), lambda a, b: (a << b) % 8 == 4),
    "right": (lambda a, b: expr.not_equal(expr.shift_right(a, 1), 2), lambda a, b: a >> 1 != 2),
    "index": (lambda a, b: expr.index(a, b), lambda a, b: a >> b & 1),
    "mask": (
        lambda a, b: expr.cast(expr.bit_and(expr.bit_not(a), 5), types.Bool()),
        lambda a, b: ~a & 5,
    ),
    "logic": (
        lambda a, b: expr.logic_or(expr.logic_not(b), expr.bit_xor(a[0], expr.index(a, 2))),
        lambda a, b: not b or (a ^ a >> 2) & 1,
    ),
}


def measured():
    """Registers a and b of three and two random bits, a spare qubit, and P[a + 8b]."""
    a, b = ClassicalRegister(3, "a"), ClassicalRegister(2, "b")
    circuit = QuantumCircuit(QuantumRegister(6), a, b).compose(scrambled(5), range(5))
    circuit.measure(range(5), range(5))
    return circuit, a, b, Statevector(scrambled(5)).probabilities()


@pytest.mark.parametrize("name", CONDITIONS)
def test_expressions(name):
    build, holds = CONDITIONS[name]
    circuit, a, b, chances = measured()
    condition = build(a, b) if name not in ("sum", "difference", "product") else build(a, wide(b))
    with circuit.if_test(condition):
        circuit.x(5)
    expected = sum(chances[x + 8 * y] for x in range(8) for y in range(4) if holds(x, y))
    assert exact(from_qiskit(circuit), qf.Outcome({5: 1})) == pytest.approx(expected)


def wide(register):
    return expr.cast(register, types.Uint(3))


def test_switch_reads_its_target_once():
    circuit, a, _, chances = measured()
    with circuit.switch(a) as case:
        with case(1, 6):
            circuit.ry(0.5, 5)
            circuit.measure(3, a[1])
        with case(3):
            circuit.ry(1.5, 5)
        with case(case.DEFAULT):
            circuit.ry(2.5, 5)
    angles = {1: 0.5, 6: 0.5, 3: 1.5}
    expected = sum(p * math.sin(angles.get(i % 8, 2.5) / 2) ** 2 for i, p in enumerate(chances))
    assert exact(from_qiskit(circuit), qf.Outcome({5: 1})) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["value", "comparison", "parity"])
def test_wide_conditions_cost_linearly(kind):
    a, b = ClassicalRegister(64, "a"), ClassicalRegister(64, "b")
    circuit = QuantumCircuit(QuantumRegister(3), a, b).compose(scrambled(2), [0, 1])
    circuit.measure([0, 1], [a[63], b[63] if kind == "comparison" else a[5]])
    condition, states = {
        "value": ((a, 2**63), [1]),
        "comparison": (expr.less(a, b), [2]),
        "parity": (functools.reduce(expr.bit_xor, a), [1, 2]),
    }[kind]
    with circuit.if_test(condition):
        circuit.x(2)
    converted = from_qiskit(circuit)
    assert len(converted.operations) <= 2 * 64 + 5
    assert max(step.action.kraus.size for step in converted.operations) <= 100
    expected = Statevector(scrambled(2)).probabilities()[states].sum()
    assert exact(converted, qf.Outcome({2: 1})) == pytest.approx(expected)


def test_loops_and_boxes():
    circuit, flat = scrambled(2), scrambled(2)
    with circuit.for_loop(range(1, 6, 2)) as i, circuit.box(), circuit.for_loop([2, -1]) as j:
        circuit.rx(0.1 * i + 0.3 * j, 0)
        circuit.cx(0, 1)
    for i, j in itertools.product((1, 3, 5), (2, -1)):
        flat.rx(0.1 * i + 0.3 * j, 0)
        flat.cx(0, 1)
    assert_agrees(flat, from_qiskit(circuit))


def test_refusals_name_the_instruction():
    circuit = scrambled(1, 1)
    with circuit.while_loop((circuit.clbits[0], False)):
        circuit.measure(0, 0)
    with pytest.raises(qf.UnsupportedError, match=r"instruction 1 \(while_loop\).*for loop"):
        from_qiskit(circuit)

    circuit = scrambled(1)
    with circuit.for_loop(range(3)):
        circuit.break_loop()
    with pytest.raises(qf.UnsupportedError, match=r"instruction 1 \(for_loop\): break"):
        from_qiskit(circuit)

    circuit = scrambled(1)
    with circuit.if_test(circuit.add_input("ready", types.Bool())):
        circuit.x(0)
    with pytest.raises(qf.UnsupportedError, match="classical variable ready"):
        from_qiskit(circuit)

    circuit = scrambled(1)
    with circuit.for_loop(range(10**12)):
        circuit.x(0)
    with pytest.raises(qf.UnsupportedError, match="limit of 10,000,000"):
        from_qiskit(circuit)
