import math
import warnings

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.gates import CNOT, X, rotation

XX = qf.Observable.pauli({"a": "X", "b": "X"})
NOISY_READOUT = [[0.9, 0.1], [0.2, 0.8]]


def entangled():
    return (
        qf.Circuit("abc").gate(rotation("Y", 0.7), "a", name="ry").gate(CNOT, "a", "b", name="cx")
    )


def names(circuit):
    return [step.action.name for step in circuit.operations]


def test_a_dephased_observable_is_answered_as_written_with_a_warning_that_blames_the_caller():
    circuit = entangled().measure("a", "b", key="m")
    remedy = r"wires a, b.*without_final_measurements.*--drop-final-measurements"
    with pytest.warns(qf.InputWarning, match=remedy) as caught:
        assert qf.estimate(circuit, XX).value == pytest.approx(0, abs=1e-12)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(qf.InputWarning, match="wire b,"):
        qf.plan(circuit, qf.Effect({"b": np.full((2, 2), 0.5)}))


@pytest.mark.parametrize(
    ("circuit", "query"),
    [
        (entangled().measure("a", "b", key="m"), qf.Observable.pauli({"a": "Z", "c": "X"})),
        (entangled().measure("a", key="m").gate(X, "a"), XX),
        (entangled().measure("a", key="m").gate(X, "c", condition={"m": 0}), XX),
        (entangled().measure("a", "b", key="m").without_final_measurements(), XX),
    ],
)
def test_other_measurements_bring_no_warning(circuit, query):
    with warnings.catch_warnings():
        warnings.simplefilter("error", qf.InputWarning)
        qf.estimate(circuit, query)


def test_dropping_gives_the_state_before_the_measurements_and_leaves_the_original():
    circuit = entangled().add_error(1e-7, "synthesis").measure("a", "b", key="m")
    circuit.confuse(NOISY_READOUT, circuit.record("m")[0]).measure("a", key="again")
    dropped = circuit.without_final_measurements()
    assert qf.estimate(dropped, XX).value == pytest.approx(math.sin(0.7), abs=1e-12)
    assert repr(dropped) == "<Circuit: 3 wires, 2 operations>"
    assert dropped.errors == {"synthesis": 1e-7}
    dropped.add_wire("d").prepare("a", 1).measure("d", key="m")
    wanted = 0.1 * math.cos(0.35) ** 2 + 0.8 * math.sin(0.35) ** 2
    assert qf.estimate(circuit, qf.Outcome(records={"m": (1, None)})).value == pytest.approx(wanted)


def test_a_measurement_that_is_read_stays_and_a_dropped_digit_cannot_be_asked_for():
    circuit = entangled().add_register("r", 2).measure("a", key="r", digits=[0])
    circuit.gate(X, "c", condition={"r": (1, None)}).measure("b", key="r", digits=[1])
    dropped = circuit.without_final_measurements()
    assert names(dropped) == ["ry", "cx", "measure", "if gate"]
    kept = qf.estimate(dropped, qf.Outcome({"c": 1}, records={"r": (1, None)}))
    assert kept.value == pytest.approx(math.sin(0.35) ** 2)
    with pytest.raises(qf.InvalidInputError, match=r"measurement into r\[1\] was dropped"):
        qf.estimate(dropped, qf.Outcome(records={"r": (1, 1)}))


def test_a_joint_readout_error_keeps_all_its_measurements_if_one_must_stay():
    circuit = entangled().measure("a", "b", "c", key="m").reset("a")
    circuit.confuse(np.kron(NOISY_READOUT, NOISY_READOUT), *circuit.record("m")[:2])
    kept = names(circuit.without_final_measurements())
    assert kept == ["ry", "cx", "measure", "measure", "reset", "confuse"]


def test_noise_after_a_measurement_leaves_it_final_and_goes_with_it():
    circuit = entangled().measure("a", "b", key="m")
    for wire in "abc":
        circuit.channel(qf.gates.amplitude_damp(0.3), wire, name=f"damp {wire}")
    with pytest.warns(qf.InputWarning, match="wires a, b"):
        qf.estimate(circuit, XX)
    dropped = circuit.without_final_measurements()
    assert names(dropped) == ["ry", "cx", "damp c"]
    assert qf.estimate(dropped, XX).value == pytest.approx(math.sin(0.7), abs=1e-12)


def test_a_parity_that_nothing_reads_is_dropped_and_its_other_digits_stay():
    circuit = entangled().measure("a", key="early").reset("a").measure("b", key="late")
    digits = [*circuit.record("early"), *circuit.record("late")]
    parity = circuit.fold(digits, False, lambda odd, _, level: odd != level)
    dropped = circuit.without_final_measurements()
    assert names(dropped).count("measure") == 1
    assert parity.wire in dropped.layout.dropped
    early = qf.estimate(dropped, qf.Outcome(records={"early": 1}))
    assert early.value == pytest.approx(math.sin(0.35) ** 2)
