"""Every gate and operation that Cirq can serialize."""

import warnings
from pathlib import Path

import cirq
import pytest

import quasiframe as qf
from quasiframe_cirq import from_cirq
from tests.quasiframe_cirq.oracle import assert_matches_branches, assert_matches_cirq, scramble

DATA = Path(cirq.__file__).parent / "protocols" / "json_test_data"
REFUSALS = {
    # A loop that runs until a result has no fixed length.
    "CircuitOperation": "repeat_until",
    # Inverting a wire of one level records a level that the wire does not have.
    "MeasurementGate": "one level",
    # With coefficients 123 and −2 these are observables, which Cirq cannot apply either.
    "PauliString": "no unitary",
    "MutableDensePauliString": "no unitary",
}
# Cirq 1.8 adds loops without a fixed length, and variables that are set as the circuit runs.
REFUSALS |= {name: name for name in ("While", "SetVariable") if hasattr(cirq, name)}


def shipped_operations():
    for path in sorted([*DATA.glob("*.json"), *DATA.glob("*.json_inward")]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content = cirq.read_json(path)
        for item in content if isinstance(content, list) else [content]:
            if isinstance(item, cirq.Gate):
                yield path.stem, item.on(*cirq.LineQid.for_gate(item))
            elif isinstance(item, cirq.Operation):
                yield path.stem, item


def check(operation):
    if names := cirq.parameter_names(operation):
        with pytest.raises(qf.UnsupportedError, match="unresolved symbol"):
            from_cirq(in_context(operation))
        value = 2 if isinstance(operation, cirq.CircuitOperation) else 0.37
        operation = cirq.resolve_parameters(operation, dict.fromkeys(names, value))
    circuit = in_context(operation)
    from_cirq(circuit)
    if cirq.measurement_keys_touched(operation):
        assert_matches_branches(circuit, outcomes=1)
    elif isinstance(operation.gate, cirq.PauliStringPhasorGate):
        # Cirq's simulators read an identity in the string as Z, so theirs has none.
        gate, qubits = operation.gate, operation.qubits
        exponents = {"exponent_neg": gate.exponent_neg, "exponent_pos": gate.exponent_pos}
        bare = cirq.PauliStringPhasor(gate.dense_pauli_string.on(*qubits), **exponents)
        assert_matches_cirq(operation, [bare, cirq.I.on_each(qubits)])
    else:
        assert_matches_cirq(circuit)


def in_context(operation):
    """The operation on a random input, after the measurements that it reads."""
    spare = cirq.NamedQubit("spare")
    circuit = cirq.Circuit(scramble(operation.qubits or [spare], 2))
    for key in sorted(cirq.control_keys(operation)):
        circuit += cirq.Circuit(cirq.rx(1.1)(spare), cirq.measure(spare, key=key))
    return circuit + cirq.Circuit(operation)


def test_every_shipped_operation_matches_cirq_or_is_refused():
    refused, matched = {}, 0
    for name, operation in shipped_operations():
        try:
            check(operation)
            matched += 1
        except qf.QuasiframeError as error:
            refused.setdefault(name, []).append(str(error))
        except BaseException as error:
            error.add_note(f"in {name}: {operation!r}")
            raise
    assert matched > 100
    assert refused.keys() == REFUSALS.keys(), refused
    for name, messages in refused.items():
        assert all(REFUSALS[name] in message for message in messages), messages
