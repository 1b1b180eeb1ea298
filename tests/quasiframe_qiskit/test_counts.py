import pytest
from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit

import quasiframe as qf
from quasiframe_qiskit import from_qiskit, outcome_from_counts_key

PROGRAM = QuantumCircuit(ClassicalRegister(3, "a"), ClassicalRegister(2, "b"))


@pytest.mark.parametrize("circuit", [PROGRAM, from_qiskit(PROGRAM)])
@pytest.mark.parametrize("key", ["10 011", "10011", "0x13", 19])
def test_the_last_bit_of_the_last_register_comes_first(circuit, key):
    assert outcome_from_counts_key(circuit, key).records == {"a": (1, 1, 0), "b": (0, 1)}


def test_a_bit_in_no_register_keeps_its_place():
    program = QuantumCircuit([Clbit()], ClassicalRegister(2, "a"))
    for circuit in (program, from_qiskit(program)):
        assert outcome_from_counts_key(circuit, "001").records == {"a": (0, 0), "clbit0": (1,)}


@pytest.mark.parametrize("key", ["100 11", "1001", "10 012", 32, -1, None, ""])
def test_a_key_that_does_not_fit(key):
    with pytest.raises(qf.InvalidInputError, match=r"give 5 bits \(2 for b, 3 for a\)"):
        outcome_from_counts_key(PROGRAM, key)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PROGRAM, "0", "c"), "no register 'c'"),
        ((QuantumCircuit(1), "0"), "no classical bits"),
        (("circuit", "0"), "pass a Qiskit circuit"),
    ],
)
def test_other_mistakes(arguments, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        outcome_from_counts_key(*arguments)
