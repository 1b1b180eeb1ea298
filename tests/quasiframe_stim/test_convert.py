import math

import cirq
import pytest
import stim

import quasiframe as qf
from quasiframe_stim import from_stim, no_detector_fires, observable_flips, read_stim

ROUNDS = "X 3 8 \n REPEAT 3 { \n TICK \n Z 3 \n MR 5 \n MR 6 \n TICK \n } \n CZ 3 8 \n M 3 8"


def test_wires_and_records():
    circuit = from_stim("QUBIT_COORDS(1, 2) 9 \n MPAD 0 1 \n MPP X4*Z7 \n DETECTOR rec[-1]")
    assert list(circuit.wires) == [4, 7, 9]
    sizes = {key: len(circuit.record(key)) for key in circuit.keys}
    assert sizes == {"measurements": 3, "detectors": 1, "observables": 0}


@pytest.mark.parametrize("noise", [qf.gates.amplitude_damp(0.1), cirq.amplitude_damp(0.1)])
@pytest.mark.parametrize(
    ("after", "times"),
    [("TICK", (6, 6)), ("mrz", (3, 3)), ("gates", (5, 2)), (["X", "MR"], (4, 4))],
)
def test_extra_noise(noise, after, times):
    for source in (ROUNDS, stim.Circuit(ROUNDS)):
        circuit = from_stim(source, noise=noise, noise_after=after)
        found = [qf.estimate(circuit, qf.Outcome({wire: 1})).value for wire in (3, 8)]
        assert found == pytest.approx([0.9**count for count in times])


def test_the_usual_questions(tmp_path):
    path = tmp_path / "code.stim"
    lines = [
        "X_ERROR(0.1) 0 1",
        "M 0 1",
        "DETECTOR rec[-1] rec[-2]",
        "OBSERVABLE_INCLUDE(0) rec[-1]",
    ]
    path.write_bytes("\r\n".join(lines).encode("utf-16"))
    circuit = read_stim(path)
    error = observable_flips(circuit).given(no_detector_fires(circuit))
    assert qf.estimate(circuit, error).value == pytest.approx(0.01 / 0.82)
    with pytest.raises(qf.InvalidInputError, match="none has index 1"):
        observable_flips(circuit, 1)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("HH 0", "not found"),
        ("X_ERROR(1.5) 0", "probability"),
        ("CX 0 0", "same target|itself"),
        ("é 0", "correct"),
        ("R_Z 0", "1 finite number"),
        ("R_Z(1e999) 0", "number"),
        ("R_Z(0.1) X0", "R_Z"),
        ("CCZ 0 1 2 3", "3 different qubits"),
        ("R_XX(0.1) 0 0", "2 different qubits"),
        ("DEPOLARIZE3(-0.1) 0 1 2", "not probabilities"),
        ("I[R_Z(theta=0.1)] 0", "no rotation of Tsim"),
        ("I[R_PAULI(theta=0.1*pi)] 0", "no rotation of Tsim"),
        ("DETECTOR rec[-2]", "not among the 1"),
        ("CX 0 rec[-1]", "change a bit"),
        ("MPP X0*Z0", "not Hermitian"),
        ("}", "closes no block"),
        ("REPEAT 2 {", "never ends"),
        ("REPEAT 0 {\n}", "REPEAT 3"),
    ],
)
def test_errors_name_the_line(line, complaint):
    with pytest.raises(qf.InvalidInputError, match=f"line 3: .*({complaint})"):
        from_stim(f"# comment\nM 0\n{line}\nH 0")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("H 0\nLOSS(0.1) 0", "line 2: LOSS"),
        ("H 0\nREPEAT 100000 {\nREPEAT 100000 {\n}\n}", "line 2: once unrolled"),
        (stim.Circuit("H 0") + stim.Circuit("X 0") * 10**12, "line 2: once unrolled"),
        ("REPEAT 1 {\n" * 200, "line 101: the nesting"),
        ("H 0\nOBSERVABLE_INCLUDE(1000000000)", "line 2: .* observables"),
        ("OBSERVABLE_INCLUDE(0) X0\nOBSERVABLE_INCLUDE(1) Z0\n" * 2, "line 1: .* Pauli targets"),
    ],
    ids=range(6),
)
def test_what_is_out_of_reach(text, complaint):
    with pytest.raises(qf.UnsupportedError, match=complaint):
        from_stim(text)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"circuit": cirq.Circuit()}, "pass a stim.Circuit"),
        ({"noise": cirq.depolarize(0.1, 2)}, "shape"),
        ({"noise": cirq.bit_flip(0.1)}, "would never act"),
        ({"noise_after": "round"}, "name instructions"),
        ({"reference": "yes"}, "True, False or None"),
    ],
)
def test_bad_options(options, complaint):
    with pytest.raises(qf.InvalidInputError, match=complaint):
        from_stim(**{"circuit": "H 0"} | options)


@pytest.mark.parametrize(
    "ending", ["M(0.1) !0", "MX 0", "MPP X0*Z1 X1*Z0", "M 0 \n X_ERROR(0.2) 0"]
)
def test_final_measurements_are_dropped_with_the_detectors_that_read_them(ending):
    circuit = from_stim(f"""
        R_X(0.1) 0 2
        MR 2
        DETECTOR rec[-1]
        {ending}
        DETECTOR rec[-1] rec[-2]
    """).without_final_measurements()
    before = qf.estimate(circuit, qf.Observable.pauli({0: "Y"}), method="contract")
    assert before.value == pytest.approx(-math.sin(0.1 * math.pi))
    early = qf.estimate(circuit, qf.Outcome(records={"detectors": (1, None)}), method="contract")
    assert early.value == pytest.approx(math.sin(0.05 * math.pi) ** 2)
    with pytest.raises(qf.InvalidInputError, match=r"detectors\[1\] was dropped"):
        qf.estimate(circuit, no_detector_fires(circuit))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "kept", "lost"), [("M", "Z", "X"), ("MX", "X", "Z"), ("MY", "Y", "Z")]
)
def test_only_a_pauli_that_the_final_measurement_dephases_brings_a_warning(name, kept, lost):
    circuit = from_stim(f"U3(0.3, 0.2, 0) 0 \n {name} 0 \n DETECTOR rec[-1]")
    qf.estimate(circuit, qf.Observable.pauli({0: kept}), method="contract")
    with pytest.warns(qf.InputWarning, match="without_final_measurements"):
        qf.estimate(circuit, qf.Observable.pauli({0: lost}), method="contract")


def test_a_random_detector_is_reported_against_the_reference_sample_of_stim():
    qubits = " ".join(map(str, range(8)))
    text = f"H {qubits} \n TICK \n M {qubits} \n"
    text += "".join(f"DETECTOR rec[-{k + 1}] \n" for k in range(8))
    circuit = from_stim(text, noise=qf.gates.amplitude_damp(0.3))
    found = qf.estimate(circuit, no_detector_fires(circuit), method="contract")
    assert found.value == pytest.approx(0.65**8)
