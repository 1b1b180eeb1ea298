"""quimb with cotengra, on networks built by hand from the light cone.

Simplifying, searching for a path and contracting are counted, as they are for us.
"""

import functools
import itertools
import math

import cotengra
import numpy as np
import quimb.tensor as qtn

import quasiframe as qf
from tests.benchmarks.rivals.attempt import Answer, Attempt, Unfit
from tests.benchmarks.rivals.gates import DIAGONAL, light_cone, named

_MAX_ENTRIES = 2**27
_HOPELESS = 2**100
_PAULIS = np.array([qf.gates.PAULIS[letter] for letter in "IXYZ"])
_BASES = {1: _PAULIS, 2: np.array([np.kron(a, b) for a in _PAULIS for b in _PAULIS])}

# (setting, random trials, whether to simplify the network and refine the path, the most that a
# path may cost before the next search should pay for itself)
_EFFORTS = [
    ("greedy path", 0, False, 2e9),
    ("random-greedy path", 32, False, 4e9),
    # The search is random and its results vary a hundredfold, so a poor draw gets more chances.
    *[("simplified, refined path", 128, True, 2e10)] * 3,
    ("simplified, long search", 1024, True, 1e13),
]
_QUICK_EFFORTS = 3


def attempts(problem, cutoffs, threads):
    gates = named(problem.circuit)
    if any(gate.name == "depolarize" for gate in gates):
        networks = [_transfer_network(light_cone(gates, problem.strings), problem.strings)]
    else:
        networks = [_sandwich(light_cone(gates, [each]), each) for each in problem.strings]
    constant = sum(not network.num_tensors for network in networks)
    networks = [network for network in networks if network.num_tensors]
    costs = []

    def run(trials, refined, most):
        total = constant
        for network in networks:
            if refined:
                network = network.full_simplify("R", output_inds=())
            search = "greedy"
            if trials:
                search = cotengra.RandomGreedyOptimizer(max_repeats=trials, parallel=False)
            tree = network.contraction_tree(search, output_inds=())
            if refined:
                tree = tree.subtree_reconfigure(minimize="combo")
            # Shared indices keep many steps out of BLAS, so writes count as well as products.
            costs.append(tree.combo_cost())
            if costs[-1] > most:
                return None
            if tree.max_size() > _MAX_ENTRIES:
                tree = tree.slice_and_reconfigure(target_size=_MAX_ENTRIES)
            total += network.contract(all, optimize=tree, output_inds=())
        return Answer(problem.scale * float(np.real(total)), 0.0)

    ladder = [Attempt(setting, functools.partial(run, *effort)) for setting, *effort in _EFFORTS]
    for tried, attempt in enumerate(ladder, 1):
        yield attempt._replace(variants=tuple(ladder[tried:_QUICK_EFFORTS]))
        if costs[-1] > _HOPELESS:
            break
    raise Unfit(f"its path takes 2^{math.log2(costs[-1]):.0f} operations")


class _Wires:
    """Tensors, and the index at which each qubit's wire now ends."""

    def __init__(self, start):
        self.start, self.tensors, self.ends = start, [], {}
        self.names = (f"i{number}" for number in itertools.count())

    def end(self, qubit):
        if qubit not in self.ends:
            self.ends[qubit] = next(self.names)
            self.tensors.append(qtn.Tensor(self.start, [self.ends[qubit]]))
        return self.ends[qubit]

    def apply(self, matrix, qubits, diagonal):
        indices = [self.end(qubit) for qubit in qubits]
        if diagonal:
            matrix = matrix.diagonal().copy()
        else:
            self.ends.update((qubit, next(self.names)) for qubit in qubits)
            indices = [self.ends[qubit] for qubit in qubits] + indices
        self.tensors.append(qtn.Tensor(matrix.reshape([len(self.start)] * len(indices)), indices))


def _sandwich(gates, string):
    """⟨0|U†PU|0⟩, in which diagonal gates only touch the indices that pass them."""
    wires = _Wires(np.array([1, 0], complex))
    for gate in gates:
        wires.apply(gate.kraus[0], gate.qubits, gate.name in DIAGONAL)
    for qubit, letter in string.items():
        wires.apply(qf.gates.PAULIS[letter], [qubit], letter == "Z")
    for gate in reversed(gates):
        wires.apply(gate.kraus[0].conj().T, gate.qubits, gate.name in DIAGONAL)
    closing = [qtn.Tensor(wires.start, [index]) for index in wires.ends.values()]
    return qtn.TensorNetwork(wires.tensors + closing)


def _transfer_network(gates, strings):
    """Real Pauli transfer matrices, each with the one-qubit gates and noise that follow it."""
    blocks, last = [], {}
    for gate in gates:
        basis = _BASES[len(gate.qubits)]
        images = sum(each @ basis @ each.conj().T for each in gate.kraus)
        matrix = np.einsum("aij,bji->ab", basis, images).real / len(basis[0])
        if len(gate.qubits) == 1 and (block := last.get(gate.qubits[0])):
            factors = [matrix if qubit in gate.qubits else np.eye(4) for qubit in block[1]]
            block[0] = functools.reduce(np.kron, factors) @ block[0]
        else:
            blocks.append([matrix, gate.qubits])
            last.update(dict.fromkeys(gate.qubits, blocks[-1]))
    wires = _Wires(np.array([1.0, 0, 0, 1]))
    for matrix, qubits in blocks:
        wires.apply(matrix, qubits, False)
    read = sorted(set().union(*strings))
    observable = np.zeros([4] * len(read))
    for string in strings:
        observable[tuple("IXYZ".index(string.get(qubit, "I")) for qubit in read)] += 1
    closing = [qtn.Tensor(observable, [wires.end(qubit) for qubit in read])]
    traced = {wires.ends[qubit]: 0 for qubit in wires.ends if qubit not in read}
    return qtn.TensorNetwork(wires.tensors + closing).isel(traced)
