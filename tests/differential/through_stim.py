"""Random Stim programs with T gates and rotations, each beside a simulation of density matrices.

A history is the results so far, and has an unnormalized density matrix. An instruction is its text
and its branches: pairs of the results that it appends and the Kraus operators that go with them.
"""

import functools
import itertools
import random

import numpy as np

import quasiframe as qf
from quasiframe_stim import from_stim

_MAX_RESULTS = 5
_PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
_QUARTER_TURNS = {"S": "Z", "SQRT_X": "X", "SQRT_Y": "Y", "SQRT_XX": "XX", "SQRT_ZZ": "ZZ"}
_CONTROLLED = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCX": "XX", "YCX": "YX", "XCY": "XY"}


class _Program:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = self.random.randint(2, 4)
        self.one = np.eye(2**self.count)
        self.histories = {(): np.outer(self.one[0], self.one[0])}
        self.lines, self.results = [], 0
        self.damping = self.random.choice([0, 0, self.random.uniform(0.01, 0.4)])

    def string(self, letters, qubits):
        placed = dict(zip(qubits, letters, strict=True))
        return functools.reduce(np.kron, [_PAULIS[placed.get(q, "I")] for q in range(self.count)])

    def turn(self, string, half_turns):
        angle = np.pi * half_turns / 2
        return np.cos(angle) * self.one - 1j * np.sin(angle) * string

    def qubits(self, count):
        return self.random.sample(range(self.count), count)

    def product(self):
        qubits = self.qubits(self.random.randint(1, self.count))
        letters = self.random.choices("XYZ", k=len(qubits))
        return "*".join(map("{}{}".format, letters, qubits)), self.string(letters, qubits)

    def chance(self):
        return round(self.random.uniform(0.01, 0.3), 3)

    def add(self, name, targets, branches):
        """`branches` may be a function of the history."""
        self.lines += [" ".join(map(str, [name, *targets]))] if name else []
        after = {}
        for history, state in self.histories.items():
            for results, kraus in branches(history) if callable(branches) else branches:
                key = history + results
                after[key] = after.get(key, 0) + sum(k @ state @ k.conj().T for k in kraus)
        self.histories, self.results = after, len(key)

    def clifford(self):
        name = self.random.choice([*_QUARTER_TURNS, *_CONTROLLED, "H", "H"])
        letters = (_QUARTER_TURNS | _CONTROLLED).get(name, "H")
        qubits = self.qubits(len(letters))
        if name == "H":
            matrix = (self.string("X", qubits) + self.string("Z", qubits)) / np.sqrt(2)
        elif name in _QUARTER_TURNS:
            matrix = self.turn(self.string(letters, qubits), 0.5)
        else:
            a, b = (self.string(letter, [q]) for letter, q in zip(letters, qubits, strict=True))
            matrix = (self.one + a + b - a @ b) / 2
        self.add(name, qubits, [((), [matrix])])

    def rotation(self):
        angle, qubits = round(self.random.uniform(-1, 1), 3), self.qubits(1)
        (text, string), letter = self.product(), self.random.choice("XYZ")
        name, targets, matrix = self.random.choice(
            [
                ("T", qubits, self.turn(self.string("Z", qubits), 0.25)),
                ("TPP_DAG", [text], self.turn(string, -0.25)),
                (f"R_{letter}({angle})", qubits, self.turn(self.string(letter, qubits), angle)),
                (f"R_PAULI({angle})", [text], self.turn(string, angle)),
            ]
        )
        self.add(name, targets, [((), [matrix])])

    def noise(self):
        p, width = self.chance(), self.random.randint(1, 2)
        qubits, (text, string) = self.qubits(width), self.product()
        every = [self.string(each, qubits) for each in itertools.product("IXYZ", repeat=width)]
        choices = [(f"DEPOLARIZE{width}", qubits, every[1:]), ("E", text.split("*"), [string])]
        choices.append(("Y_ERROR", qubits[:1], [self.string("Y", qubits[:1])]))
        name, targets, faults = self.random.choice(choices)
        kraus = [np.sqrt(1 - p) * self.one, *(np.sqrt(p / len(faults)) * f for f in faults)]
        self.add(f"{name}({p})", targets, [((), kraus)])

    def erasure(self):
        p, qubits = self.chance(), self.qubits(1)
        erased = [np.sqrt(p / 4) * self.string(letter, qubits) for letter in "IXYZ"]
        branches = [((0,), [np.sqrt(1 - p) * self.one]), ((1,), erased)]
        self.add(f"HERALDED_ERASE({p})", qubits, branches)

    def collapse(self, letter, qubits):
        """The two Kraus operators of a reset."""
        axis, flip = self.string(letter, qubits), self.string("XZ"[letter != "Z"], qubits)
        return [(self.one + axis) / 2, flip @ (self.one - axis) / 2]

    def reset(self):
        letter, qubits = self.random.choice("XYZ"), self.qubits(1)
        self.add(f"R{letter}", qubits, [((), self.collapse(letter, qubits))])

    def measurement(self):
        p, (text, string) = self.random.choice([0, self.chance()]), self.product()
        name, targets, parts = "MPP", [text], [(self.one + string) / 2, (self.one - string) / 2]
        if self.random.random() < 0.4:
            letter, targets = self.random.choice("XYZ"), self.qubits(1)
            name, parts = f"MR{letter}", self.collapse(letter, targets)
        weights = np.sqrt([[1 - p, p], [p, 1 - p]])
        branches = [((r,), [weights[r, k] * parts[k] for k in (0, 1)]) for r in (0, 1)]
        self.add(f"{name}({p})", targets, branches)

    def feedback(self):
        back, letter = self.random.randint(1, self.results), self.random.choice("XYZ")
        qubits = self.qubits(1)
        choices = self.one, self.string(letter, qubits)
        self.add(f"C{letter}", [f"rec[-{back}]", *qubits], lambda h: [((), [choices[h[-back]]])])

    def tick(self):
        self.lines.append("TICK")
        for qubit in range(self.count * bool(self.damping)):
            stay, fall = self.collapse("Z", [qubit])
            kept = stay + np.sqrt(1 - self.damping) * (self.one - stay)
            self.add("", [], [((), [kept, np.sqrt(self.damping) * fall])])

    def instruction(self):
        kinds = [self.clifford] * 5 + [self.rotation] * 4 + [self.noise] * 3
        kinds += [self.reset, self.tick] + [self.feedback] * bool(self.results)
        kinds += [self.measurement] * 3 + [self.erasure] if self.results < _MAX_RESULTS - 1 else []
        self.random.choice(kinds)()


def program(seed):
    """A circuit, and for each value of its detectors the unnormalized density matrix."""
    writer = _Program(seed)
    draw = writer.random
    for qubit in range(writer.count):
        angle = round(draw.uniform(0.1, 0.9), 2)
        matrix = writer.turn(writer.string("Y", [qubit]), angle)
        writer.add(f"R_Y({angle})", [qubit], [((), [matrix])])
    for _ in range(draw.randint(4, 24)):
        writer.instruction()
    writer.tick()
    writer.measurement()
    backs = range(1, writer.results + 1)
    detectors = [draw.sample(backs, draw.choice(backs)) for _ in range(draw.randint(1, 3))]
    writer.lines += ["DETECTOR " + " ".join(f"rec[-{k}]" for k in each) for each in detectors]
    states = {}
    for history, state in writer.histories.items():
        fired = tuple(sum(history[-back] for back in each) % 2 for each in detectors)
        states[fired] = states.get(fired, 0) + state
    noise = qf.gates.amplitude_damp(writer.damping) if writer.damping else None
    return from_stim("\n".join(writer.lines), noise=noise), states


def case(seed):
    """A circuit, a query, and the true answer."""
    circuit, states = program(seed)
    draw = random.Random(f"query {seed}")
    # Measured and reset qubits make many answers 0, ½ or ±1, which a wrong circuit may give too.
    for _ in range(12):
        query, truth = _question(len(circuit.wires), states, draw)
        if abs(8 * truth - round(8 * truth)) > 1e-4:
            break
    return circuit, query, truth


def _question(count, states, draw):
    (fired,) = draw.choices(list(states), [abs(np.trace(state)) for state in states.values()])
    condition, state = qf.Outcome(records={"detectors": fired}), states[fired]
    if draw.random() < 0.4:
        return condition, float(np.trace(state).real)
    letters = [draw.choice("XYZ"), *draw.choices("IIXYZ", k=count - 1)]
    query = qf.Observable.pauli({q: letter for q, letter in enumerate(letters) if letter != "I"})
    matrix = functools.reduce(np.kron, [_PAULIS[letter] for letter in letters])
    if draw.random() < 0.5:
        return query, float(np.trace(matrix @ sum(states.values())).real)
    return query.given(condition), float((np.trace(matrix @ state) / np.trace(state)).real)
