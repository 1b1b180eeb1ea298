"""Small networks, and frame families such as users write."""

import numpy as np

import quasiframe as qf
from quasiframe.circuit.question import ask
from quasiframe.circuit.workloads import brickwork, haar_unitary
from quasiframe.frames.registry import find_frame
from quasiframe.network.light_cone import light_cone, whole_circuit
from quasiframe.network.network import Network
from quasiframe.network.wiring import wire_up
from quasiframe.planner.merging.mergers import merge_sweep
from quasiframe.runtime.budget import Budget

_AXES = np.array([qf.gates.X, qf.gates.Y, qf.gates.Z])
_CORNERS = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])


class Tetrahedron(qf.Frame):
    """Four points on the Bloch sphere's axes, each axis stretched by one parameter."""

    def initial_parameters(self, dimension):
        return np.zeros(3)

    def operators(self, dimension, parameters):
        return (np.eye(2) + np.tensordot(_CORNERS * np.exp(parameters), _AXES, 1)) / 2


class Differentiated(Tetrahedron):
    def duals(self, dimension, parameters):
        return self.operators(dimension, -parameters) / 2

    def jacobian(self, dimension, parameters):
        change = _CORNERS.T[:, :, None, None] * _AXES[:, None] / 2
        stretch = np.exp(parameters)[:, None, None, None]
        return change * stretch, -change / stretch / 2


class Octahedron(Tetrahedron):
    """Overcomplete, with canonical duals."""

    def operators(self, dimension, parameters):
        axes = _AXES * np.exp(parameters)[:, None, None]
        return (np.eye(2) + np.concatenate([axes, -axes])) / 2


def network(circuit, query, frame, direction, width=2, cone=False):
    (term,) = ask(circuit, query).terms
    wiring = wire_up(light_cone(term) if cone else whole_circuit(term), Budget())
    if width:
        wiring = merge_sweep(wiring, width, Budget())
    return Network.framed(wiring, find_frame(frame), direction, Budget())


def haar(frame, direction, qubits=3, gates=2, width=2, noise=0.02):
    circuit = brickwork(qubits, gates, noise, seed=1)
    return network(circuit, qf.Outcome({1: 0}), frame, direction, width)


def qudits(frame, direction, first, second):
    unitary = haar_unitary(first * second, np.random.default_rng(2))
    circuit = qf.Circuit(1, first).add_wire(1, second).gate(unitary, 0, 1)
    return network(circuit, qf.Outcome({0: 0}), frame, direction)


def feedback(frame, direction):
    """Classical wires, and a reset, whose tensor has slices of zeros."""
    circuit = brickwork(2, 1, seed=3).measure(0, key="m").reset(0)
    circuit.gate(qf.gates.rotation("X", 0.7), 1, condition={"m": (1,)})
    circuit.channel(qf.gates.amplitude_damp(0.2), 1).gate(qf.gates.CNOT, 1, 0)
    return network(circuit, qf.Outcome({0: 0}), frame, direction, width=None)


CASES = {
    "general": lambda direction: haar("general", direction),
    "general, three wires": lambda direction: haar("general", direction, width=3),
    "pauli": lambda direction: haar("pauli", direction),
    "wigner": lambda direction: haar("wigner", direction),
    "general qutrit and ququart": lambda direction: qudits("general", direction, 3, 4),
    "wigner qubit and qutrit": lambda direction: qudits("wigner", direction, 2, 3),
    "general feedback": lambda direction: feedback("general", direction),
    "wigner feedback": lambda direction: feedback("wigner", direction),
    "differenced": lambda direction: haar(Tetrahedron(), direction, 2, 1),
    "jacobian": lambda direction: haar(Differentiated(), direction, 2, 1),
    "overcomplete": lambda direction: haar(Octahedron(), direction, 2, 1),
}
DIRECTIONS = ["forward", "backward"]
