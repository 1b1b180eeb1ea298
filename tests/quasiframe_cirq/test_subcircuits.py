import cirq
import numpy as np
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import (
    assert_matches_branches,
    assert_matches_cirq,
    exact,
    near,
    scramble,
)

a, b, c = cirq.LineQubit.range(3)
t, u, n = sympy.symbols("t u n")


def sub(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(*operations), **options)


TWIST = [cirq.rx(0.4)(a), cirq.CZ(a, b) ** 0.3, cirq.H(b), cirq.T(b)]
UNRECORDED = {
    "repeated": sub(TWIST, repetitions=3),
    "inverted": sub(TWIST, repetitions=-2),
    "inverted twice": sub(sub(TWIST, repetitions=-1), cirq.S(a), repetitions=-2),
    "inverted decomposition": sub(cirq.qft(*cirq.LineQubit.range(4)), repetitions=-1),
    "nested maps": sub(sub(TWIST, qubit_map={a: b, b: a}), cirq.T(c), qubit_map={a: c, c: a}),
    "nested resolvers": sub(
        sub(cirq.X(a) ** t, cirq.Y(a) ** u, param_resolver={t: u, u: t}),
        param_resolver={t: 0.2, u: 0.7},
    ),
    "noise inside": sub(TWIST, cirq.amplitude_damp(0.2)(b), repetitions=2).with_tags("noisy"),
    "controlled": sub(TWIST, cirq.global_phase_operation(1j), repetitions=-2).controlled_by(c),
}


@pytest.mark.parametrize("name", UNRECORDED)
def test_matches_cirq(name):
    operation = UNRECORDED[name]
    reference = cirq.decompose(operation) if name == "controlled" else None
    assert_matches_cirq([operation], reference)


def test_zero_repetitions_do_nothing():
    circuit = cirq.Circuit(cirq.ry(1)(a), sub(cirq.X(a), repetitions=0))
    assert exact(circuit, qf.Outcome({a: 0})) == near(np.cos(0.5) ** 2)


def test_symbolic_repetitions():
    circuit = cirq.Circuit(sub(sub(cirq.ry(0.1)(a), repetitions=n), param_resolver={n: 2 * u}))
    assert exact(circuit, qf.Outcome({a: 0}), resolver={u: 4}) == near(np.cos(0.4) ** 2)


READ = [cirq.ry(0.9)(a), cirq.measure(a, key="m")]
ACT = (cirq.X(b) ** 0.4).with_classical_controls("m")
LOOP = {"repetitions": 2, "use_repetition_ids": True}
RECORDED = {
    "repeated key": [sub(READ, ACT, repetitions=3)],
    "repetition ids": [sub(READ, ACT, repetitions=2, repetition_ids=["x", "y"])],
    "nested ids": [sub(sub(READ, ACT, **LOOP), **LOOP)],
    "reads the enclosing pass": [READ, sub(READ, sub(ACT, cirq.measure(b, key="k")), **LOOP)],
    "reads before it measures": [READ, sub(ACT, cirq.CX(b, a), READ, **LOOP)],
    "path, reads before it measures": [
        READ,
        sub(ACT, cirq.CX(b, a), READ, repetitions=2, parent_path=("p",)),
    ],
    "ignores a sibling": [READ, sub(sub(READ, **LOOP), sub(ACT, cirq.measure(a, key="k"), **LOOP))],
    "reads a child": [sub(sub(READ), ACT, **LOOP)],
    "reads a path": [sub(READ, **LOOP), cirq.H(b).with_classical_controls("0:m")],
    "key maps": [
        READ,
        sub(sub(READ, ACT, measurement_key_map={"m": "k"}), ACT, measurement_key_map={"k": "z"}),
    ],
    "expression": [sub(READ, cirq.H(b).with_classical_controls(sympy.Symbol("m") < 1), **LOOP)],
    "classically controlled": [
        READ,
        cirq.measure(c, key="k"),
        sub(ACT, cirq.bit_flip(0.2)(b), repetitions=2).with_classical_controls("k"),
    ],
    "keyed channel": [
        sub(cirq.KrausChannel.from_channel(cirq.amplitude_damp(0.4), key="m")(a), ACT, **LOOP)
    ],
    "lifted out of its parent": [READ, sub(READ, sub(ACT), **LOOP).mapped_circuit()],
}


@pytest.mark.parametrize("name", RECORDED)
def test_keys_are_scoped_as_in_cirq(name):
    assert_matches_branches(cirq.Circuit(scramble([a, b, c]), RECORDED[name]))


def test_cirq_still_keeps_the_visible_keys_where_they_are_read():
    """`_extern_keys` is private, and has no public equivalent."""
    lifted = sub(READ, sub(ACT), **LOOP).mapped_circuit().all_operations()
    inner = next(each for each in lifted if isinstance(each, cirq.CircuitOperation))
    assert set(map(str, inner._extern_keys)) == {"0:m"}


def test_renaming_a_key_keeps_the_rest_of_its_condition():
    first_is_zero = cirq.BitMaskKeyCondition("m", index=0, target_value=0, equal_target=True)
    body = sub(READ, READ, cirq.X(b).with_classical_controls(first_is_zero))
    circuit = cirq.Circuit(body.with_measurement_key_mapping({"m": "k"}))
    assert exact(circuit, qf.Outcome({b: 1})) == near(np.cos(0.45) ** 2)


def test_tagged_measurements_get_the_keys_that_cirq_lists():
    circuit = cirq.Circuit(sub(cirq.measure(a, key="m").with_tags("x"), **LOOP))
    assert set(from_cirq(circuit).keys) == cirq.measurement_key_names(circuit) == {"0:m", "1:m"}
