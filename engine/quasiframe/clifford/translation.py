"""A term's states, operations and effects as decompositions on numbered qubits."""

import itertools

from quasiframe.circuit.operation import Action
from quasiframe.circuit.question import Term
from quasiframe.clifford.binary import STAGE
from quasiframe.clifford.decomposition import decompose_action, decompose_effect, decompose_state
from quasiframe.clifford.pieces import EFFECT, Decomposition, Piece, Z, qubit_count
from quasiframe.clifford.tableau import QubitCircuit
from quasiframe.runtime.budget import Budget

_OPEN = (Piece(EFFECT, (Z,), (0.5, 0.5)),)


def translate(term: Term, budget: Budget, signed: bool) -> tuple[float, QubitCircuit] | None:
    """The term, without its coefficient, as a number times a circuit that starts from |0…0⟩."""
    decompositions: list[Decomposition] = []
    places: dict[Action | tuple[bool, bytes], int] = {}
    uses: list[int] = []
    widths: list[int] = []
    wires: list[int] = []
    # A classical wire that ends where another begins hands its qubit over.
    heirs: dict[int, int] = {}
    # Fresh qubits are numbered after the wires.
    fresh_counts: dict[Action, int] = {}
    fresh = itertools.count(len(term.wires.spaces))
    for action, inputs, outputs in term.operations:
        if action not in places:
            budget.check_time(STAGE)
            decomposition = decompose_action(action)
            if decomposition is None:
                return None
            if not signed and any(piece.kind == EFFECT for piece in decomposition):
                return None
            if (count := qubit_count(decomposition) - len(outputs)) > 0:
                fresh_counts[action] = count
            places[action] = len(decompositions)
            decompositions.append(decomposition)
        if inputs != outputs:
            pairs = zip(inputs, outputs, strict=False)
            heirs.update([(new, heirs.get(old, old)) for old, new in pairs])
        if action in fresh_counts:
            outputs += tuple(itertools.islice(fresh, fresh_counts[action]))
        uses.append(places[action])
        widths.append(len(outputs))
        wires += outputs

    scale = 1.0
    factors: dict[bytes, float] = {}
    for wire, effect in term.effects.items():
        if len(effect) != 2:
            return None
        key = effect.tobytes()
        if key not in factors:
            places[True, key] = len(decompositions)
            factors[key], decomposition = decompose_effect(effect)
            decompositions.append(decomposition)
        scale *= factors[key]
        uses.append(places[True, key])
        wires.append(wire)

    if any(term.wires.spaces[wire].dimension != 2 for wire in term.open):
        return None
    uses += [len(decompositions)] * len(term.open)
    decompositions.append(_OPEN)
    wires += term.open[::-1]

    if heirs:
        wires = [heirs.get(wire, wire) for wire in wires]
    qubits = {wire: qubit for qubit, wire in enumerate(sorted(set(wires)))}
    prepared = [wire for wire in qubits if wire in term.wires.states]
    first = []
    for wire in prepared:
        state = term.wires.states[wire]
        if places.setdefault((False, state.tobytes()), len(decompositions)) == len(decompositions):
            decompositions.append(decompose_state(state))
        first.append(places[False, state.tobytes()])
    widths = [1] * len(first) + widths + [1] * (len(term.effects) + len(term.open))
    targets = list(map(qubits.__getitem__, prepared + wires))
    return scale, QubitCircuit(len(qubits), decompositions, first + uses, widths, targets)
