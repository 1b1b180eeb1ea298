import quasiframe as qf
from quasiframe.circuit.gates import CNOT, X, amplitude_damp


def test_each_kind_of_operation_has_its_line():
    circuit = qf.Circuit({"a": 2, "b": 2, "t": 3}).gate(CNOT, "b", "a", name="cx")
    circuit.measure("a", "t", key="m").channel(amplitude_damp(0.1), "b", name="damp", key="k")
    circuit.gate(X, "a", condition={"m": (1, 2)}).reset("t", condition={"k": 1})
    odd = circuit.fold(circuit.record("m"), 0, lambda total, _, level: (total + level) % 2)
    circuit.measure("b", key="m", digits=[0], condition=odd)
    assert str(circuit).splitlines() == [
        "Circuit: 3 wires, 6 operations",
        "  cx b, a",
        "  measure a -> m[0]",
        "  measure t -> m[1]",
        "  damp b -> k[0]",
        "  gate a if m[0]=1, m[1]=2",
        "  reset t if k[0]=1",
        "  measure b -> m[0] if f(m[0], m[1])",
    ]


def test_a_long_circuit_shows_its_ends():
    circuit = qf.Circuit(2000)
    for wire in range(2000):
        circuit.gate(X, wire, name="x")
    lines = str(circuit).splitlines()
    assert len(lines) == 32
    assert [lines[1], lines[16], lines[-1]] == ["  x 0", "  … 1,970 more …", "  x 1999"]
