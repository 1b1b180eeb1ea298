import numpy as np
import pytest

import quasiframe as qf
from tests.quasiframe import oracle
from tests.quasiframe.stored import NOISY, bits, brickwork, edit, mixed_sum


def own_frame():
    class Octahedron(qf.Frame):
        """The six stabilizer states, turned about Z: overcomplete, and not importable."""

        def initial_parameters(self, dimension):
            return [0.1]

        def operators(self, dimension, parameters):
            turn = qf.gates.rotation("Z", parameters[0])
            axes = [turn @ axis @ turn.conj().T for axis in (qf.gates.X, qf.gates.Y, qf.gates.Z)]
            return [(np.eye(2) + sign * axis) / 2 for axis in axes for sign in (1, -1)]

    options = {**NOISY, "frame": Octahedron(), "optimizer": qf.JointOptimizer(0.05)}
    return qf.workloads.brickwork(3, 3, seed=1), qf.Outcome({1: 0}), options


def qudits():
    generator = np.random.default_rng(2)
    circuit = qf.Circuit({"α": 3, "b": 2, "c": 3})
    for pair in [("α", "b"), ("b", "c")]:
        circuit.gate(qf.workloads.haar_unitary(6, generator), *pair)
    return circuit, qf.Outcome({"b": 1, "c": 2}), {"merge_width": None, "direction": "forward"}


def records():
    circuit = qf.workloads.brickwork(3, 2, seed=5).measure(0, key="m")
    circuit.gate(qf.gates.rotation("Y", 0.7), 1, condition={"m": (1,)}).measure(1, key="n")
    return circuit, qf.Outcome({2: 0}, records={"n": (1,)}), {"merge_width": None}


CASES = {
    "a subclassed frame": own_frame,
    "qudits": qudits,
    "records": records,
    "Clifford and dense terms": lambda: (*mixed_sum(), {"epsilon": 1}),
    "general frames": lambda: (*brickwork(), {**NOISY, "frame": "general", "optimizer": "joint"}),
    "one number": lambda: (*brickwork(), {"merge_width": 3}),
    "a constant": lambda: (qf.Circuit(1), qf.Observable.pauli({0: "I"}) * 0.3, {}),
    "zero": lambda: (qf.Circuit(1).gate(qf.gates.T, 0), qf.Observable.pauli({0: "X"}), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_loaded_plan_is_the_same_plan(case, tmp_path):
    circuit, query, options = CASES[case]()
    plan = qf.plan(circuit, query, **options)
    qf.save_plan(plan, tmp_path / "first")
    loaded = qf.load_plan(str(tmp_path / "first"))
    assert (str(loaded), loaded.history) == (str(plan), plan.history)
    result = qf.sample(loaded, 50_000, seed=2, delta=1e-4)
    assert bits(result) == bits(qf.sample(plan, 50_000, seed=2, delta=1e-4))
    truth = oracle.value(circuit, query)
    assert result.low - 1e-12 <= truth <= result.high + 1e-12
    assert loaded.contract() == pytest.approx(truth, abs=1e-9)
    qf.save_plan(loaded, tmp_path / "second")
    assert (tmp_path / "second").read_bytes() == (tmp_path / "first").read_bytes()


def test_repeated_gates_share_one_tensor(tmp_path):
    plan = qf.plan(qf.workloads.echo(5, 80, 4), qf.Outcome({0: 0}), merge_width=None, epsilon=1)
    qf.save_plan(plan, tmp_path / "plan")
    network = qf.load_plan(tmp_path / "plan").terms[0].network
    assert network.bytes == plan.terms[0].network.bytes
    assert len({component.table for component in network.components}) < 15


def form(document):
    return document["terms"][0]["form"]


def network(document):
    return document["terms"][1]["network"]


FAULTS = {
    "no last component": lambda d: network(d)["components"].pop(),
    "time reversed": lambda d: network(d)["components"].reverse(),
    "another tensor": lambda d: network(d)["components"][0].__setitem__(0, 1),
    "outputs miscounted": lambda d: network(d)["tensors"][0].__setitem__(0, 0),
    "objects": lambda d: network(d)["tensors"][0][1].update(array="O"),
    "an array past the end": lambda d: network(d)["tensors"][0][1].update(offset=10**9),
    "a short table": lambda d: form(d)["tables"].update(shape=[1]),
    "too few strings": lambda d: form(d)["strings"].update(shape=[1, 2]),
    "qubits out of range": lambda d: form(d)["closes"].update(offset=form(d)["tables"]["offset"]),
    "an impossible delta": lambda d: d.update(delta=2),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_an_unsound_plan_with_good_checksums_never_reaches_a_kernel(fault, tmp_path):
    path = tmp_path / "plan"
    qf.save_plan(qf.plan(*mixed_sum(), epsilon=1), path)
    edit(path, "plan.json", FAULTS[fault])
    with pytest.raises(qf.StorageError, match="damaged"):
        qf.load_plan(path)


@pytest.mark.parametrize("path", [None, 1, "", b"plan", "a\0b"])
def test_what_is_no_path(path):
    with pytest.raises(qf.InvalidInputError, match="path"):
        qf.load_plan(path)
    with pytest.raises(qf.InvalidInputError, match="path"):
        qf.save_plan(qf.plan(qf.Circuit(1), qf.Outcome({0: 0})), path)
