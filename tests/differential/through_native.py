"""Random `qf.Circuit`s, with their values from a density matrix for each history of the records.

Each call goes to the circuit and to the oracle alike, so the oracle reads nothing that the engine
has stored or repaired.
"""

import functools
import itertools
import math

import numpy as np

import quasiframe as qf

TOLERANCE = 1e-14
PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
MAX_HISTORIES = 16
MAX_LEVELS = 12
STYLES = {
    "dense": ["haar", "haar", "phases", "sided", "permutation", "fourier", "tiny", "controlled"],
    "sparse": ["sided", "sided", "sided", "phases", "identity", "controlled", "haar"],
    "clifford": ["fourier", "fourier", "sum", "sum", "rotation", "rotation", "tiny", "quarter"],
    "logic": ["permutation"] * 4 + ["sum", "sum", "controlled", "controlled", "phases", "fourier"],
}


def kron(matrices):
    return functools.reduce(np.kron, matrices, np.eye(1))


def isometry(rng, rows, columns):
    return np.linalg.qr(rng.normal(size=(rows, columns, 2)) @ [1, 1j])[0]


def size(rng):
    """Mostly of order 1, and otherwise of any order down to rounding."""
    return rng.random() if rng.random() < 0.7 else 10 ** rng.uniform(-16, -2)


def gate(rng, kind, shape):
    levels, first = math.prod(shape), shape[0]
    rest = levels // first
    if kind in ("rotation", "quarter", "tiny") and set(shape) == {2}:
        axis = kron(PAULIS[letter] for letter in rng.choice(list("XYZ"), len(shape)))
        angle = np.pi / 2 * rng.integers(4) * (kind != "tiny")
        angle += rng.uniform(-3, 3) if kind == "rotation" else 10 ** rng.uniform(-16, -7)
        return np.cos(angle / 2) * np.eye(levels) - 1j * np.sin(angle / 2) * axis
    if kind == "tiny":
        basis = isometry(rng, levels, levels)
        phases = np.exp(1j * 10 ** rng.uniform(-16, -7) * rng.normal(size=levels))
        return np.eye(levels) + basis * (phases - 1) @ basis.conj().T
    if kind == "fourier":
        turns = np.outer(range(first), range(first)) % first / first
        return np.kron(np.exp(2j * np.pi * turns) / first**0.5, np.eye(rest))
    if kind == "sum":
        high, low = np.divmod(np.arange(levels), rest)
        return np.eye(levels)[high * rest + (low - high) % rest if rest > 1 else high - 1]
    if kind == "permutation":
        phases = np.exp(2j * np.pi * rng.random(levels) * rng.integers(2))
        return np.eye(levels)[rng.permutation(levels)] * phases
    if kind == "phases":
        return np.diag(np.exp(2j * np.pi * rng.random(levels)))
    if kind == "sided" and rest > 1:
        return np.kron(gate(rng, "phases", [first]), isometry(rng, rest, rest))
    if kind == "controlled" and rest > 1:
        matrix = np.eye(levels, dtype=complex)
        matrix[-rest:, -rest:] = isometry(rng, rest, rest)
        return matrix
    return np.eye(levels) if kind == "identity" else isometry(rng, levels, levels)


def channel(rng, style, shape):
    levels, weight, kind = math.prod(shape), size(rng), rng.integers(3)
    if style == "clifford" and set(shape) == {2}:
        error = kron(PAULIS[letter] for letter in rng.choice(list("IXYZ"), len(shape)))
    elif kind == 0 and style != "logic":
        count = rng.integers(1, 4)
        return isometry(rng, count * levels, levels).reshape(count, levels, levels)
    elif kind == 1:
        kept, lost = np.eye(levels), np.zeros((levels, levels))
        kept[-1, -1], lost[0, -1] = (1 - weight) ** 0.5, weight**0.5
        return np.array([kept, lost])
    else:
        error = gate(rng, rng.choice(STYLES[style]), shape)
    return np.array([(1 - weight) ** 0.5 * np.eye(levels), weight**0.5 * error])


def hermitian(rng, levels, lowest):
    basis = isometry(rng, levels, levels) if rng.random() < 0.6 else np.eye(levels)
    return basis * rng.uniform(lowest, 1, levels) @ basis.conj().T


class Experiment:
    """A circuit, and its unnormalized state for each history: a level for each key."""

    def __init__(self, rng, shape, style, is_noisy):
        self.rng, self.shape, self.style = rng, shape, style
        self.circuit, self.sizes = qf.Circuit(dict(enumerate(shape))), {}
        factors = []
        for wire, levels in enumerate(shape):
            level = int(rng.integers(levels))
            state = np.diag(np.arange(levels) == level).astype(complex)
            if rng.random() < (0.25 if style == "logic" else 0.75):
                root = isometry(rng, levels * (1 + (is_noisy and rng.random() < 0.3)), 1)
                state = root.reshape(levels, -1) @ root.reshape(levels, -1).conj().T
                self.circuit.prepare(wire, state if len(root) > levels else root[:, 0])
            elif level:
                self.circuit.prepare(wire, level)
            factors.append(state)
        self.states = [({}, kron(factors))]

    def embedded(self, matrix, wires):
        order = [*wires, *(wire for wire in range(len(self.shape)) if wire not in wires)]
        levels, back = math.prod(self.shape), np.argsort(order)
        whole = np.kron(matrix, np.eye(levels // len(matrix)))
        whole = whole.reshape([self.shape[wire] for wire in order] * 2)
        return whole.transpose([*back, *(back + len(order))]).reshape(levels, levels)

    def apply(self, kraus, wires, holds, key=None):
        """Where the condition fails, a new record reads 0 and an old one stays."""
        operators, states = [self.embedded(matrix, wires) for matrix in kraus], []
        for history, state in self.states:
            if not holds(history):
                states.append((history if key is None else {key: 0} | history, state))
                continue
            parts = [matrix @ state @ matrix.conj().T for matrix in operators]
            if key is None:
                states.append((history, sum(parts)))
            else:
                states += [(history | {key: level}, part) for level, part in enumerate(parts)]
        self.states = [(history, state) for history, state in states if state.any()]
        if key is not None:
            self.sizes[key] = len(kraus)

    def condition(self):
        """None, a mapping or a folded digit, and the same as a test of a history."""
        rng, keys = self.rng, list(self.sizes)
        if not keys or rng.random() < (0.9 if self.style == "sparse" else 0.55):
            return None, lambda _: True
        keys = [key for key in keys if rng.random() < 0.7] or keys[:1]
        if rng.random() < 0.6:
            wanted = {key: int(rng.random() < 0.7) % self.sizes[key] for key in keys}
            return wanted, lambda history: all(history[key] == wanted[key] for key in keys)
        digits = [self.circuit.record(key)[0] for key in keys]
        odd = self.circuit.fold(digits, 0, lambda total, _, level: (total + level) % 2)
        return odd, lambda history: sum(history[key] for key in keys) % 2

    def add(self, kind):
        rng, circuit = self.rng, self.circuit
        width = 1 if kind in ("measure", "reset") else rng.choice([1, 2, 2, 2, 3])
        width = 1 if kind == "keyed" and rng.random() < 0.7 else width
        wires = rng.permutation(len(self.shape))[:width].tolist()
        while len(wires) > 1 and math.prod(self.shape[wire] for wire in wires) > MAX_LEVELS:
            wires.pop()
        shape, key = [self.shape[wire] for wire in wires], f"k{len(self.sizes)}"
        units = np.eye(shape[0])
        if kind == "confuse":
            return self.confuse(rng.choice(list(self.sizes))) if self.sizes else None
        if kind == "register":
            circuit.add_register(key, 1)
            return self.apply([units, units], wires[:1], lambda _: False, key)
        condition, holds = self.condition()
        if kind == "gate":
            kraus, key = [gate(rng, rng.choice(STYLES[self.style]), shape)], None
            circuit.gate(kraus[0], *wires, condition=condition)
        elif kind == "reset":
            kraus, key = [np.outer(units[0], unit) for unit in units], None
            circuit.reset(*wires, condition=condition)
        elif kind == "measure":
            kraus = [np.diag(unit) for unit in units]
            old = [key for key, levels in self.sizes.items() if levels == shape[0]]
            key, digits = (old[0], [0]) if old and rng.random() < 0.4 else (key, None)
            circuit.measure(*wires, key=key, digits=digits, condition=condition)
        else:
            kraus, key = channel(rng, self.style, shape), key if kind == "keyed" else None
            circuit.channel(kraus, *wires, key=key, condition=condition)
        self.apply(kraus, wires, holds, key)
        if kind == "keyed" and rng.random() < 0.5:
            # The channel stays last in one term's light cone, and this gate is in another's.
            pair = [wires[0], (wires[0] + 1) % len(self.shape)]
            matrix = gate(rng, "sided", [self.shape[wire] for wire in pair])
            circuit.gate(matrix, *pair)
            self.apply([matrix], pair, lambda _: True)
        return None

    def confuse(self, key):
        levels = self.sizes[key]
        rows = self.rng.dirichlet([1] * levels, levels)
        rows = np.eye(levels)[::-1] if self.rng.random() < 0.3 else rows
        # A digit that fold() has returned as a condition cannot be confused.
        try:
            self.circuit.confuse(rows, *self.circuit.record(key))
        except qf.InvalidInputError:
            return
        self.states = [
            (history | {key: level}, rows[history[key], level] * state)
            for (history, state), level in itertools.product(self.states, range(levels))
        ]

    def value(self, factors, records=()):
        matrix = kron(factors.get(wire, np.eye(levels)) for wire, levels in enumerate(self.shape))
        return math.fsum(
            np.vdot(matrix, state).real
            for history, state in self.states
            if all(history[key] == level for key, level in records)
        )

    def some_wires(self):
        count = self.rng.choice([1, 1, 2, len(self.shape)])
        return {int(w): self.shape[w] for w in self.rng.permutation(len(self.shape))[:count]}

    def query(self):
        rng, kind = self.rng, self.rng.integers(9 if self.style == "sparse" else 6)
        if kind < 2:
            # The records of a history that occurs, so that few answers are 0.
            history, _ = self.states[rng.integers(len(self.states))]
            records = {key: level for key, level in history.items() if rng.random() < 0.5}
            levels = {wire: int(rng.integers(d)) for wire, d in self.some_wires().items()}
            factors = {w: np.diag(np.arange(self.shape[w]) == at) for w, at in levels.items()}
            return qf.Outcome(levels, records=records), self.value(factors, records.items())
        if kind == 2:
            factors = {wire: hermitian(rng, d, 0) for wire, d in self.some_wires().items()}
            return qf.Effect(factors), self.value(factors)
        truth = rng.normal() * rng.integers(2)
        query = qf.Observable() + truth
        products = [
            {
                wire: PAULIS[rng.choice(list("ZZZXYI"))] if d == 2 else hermitian(rng, d, -1)
                for wire, d in self.some_wires().items()
            }
            for _ in range(rng.integers(1, 5))
        ]
        # A field has a diagonal term on each wire, so that the terms' light cones differ.
        field = [{wire: np.diag(np.linspace(1, -1, d))} for wire, d in enumerate(self.shape)]
        for factors in products if kind < 5 else field:
            weight = rng.uniform(-0.7, 0.7)
            query += weight * qf.Observable.product(factors)
            truth += weight * self.value(factors)
        return query, truth


def case(seed):
    rng = np.random.default_rng(seed)
    style = rng.choice(list(STYLES))
    dimensions = (
        [2] if rng.random() < (0.85 if style == "clifford" else 0.5) else [2, 2, 3, 3, 4, 1]
    )
    shape = rng.choice(dimensions, rng.integers(2, 6)).tolist()
    while math.prod(shape) > 36:
        shape.pop()
    is_noisy = rng.random() < (0.2 if style == "sparse" else 0.5)
    kinds = ["gate"] * 6 + ["channel", "channel", "reset"] * is_noisy
    recording = [[], ["keyed"] * 2, ["measure"] * 3 + ["keyed", "confuse", "register"]]
    recording = recording[rng.integers(3)]
    experiment = Experiment(rng, shape, style, is_noisy)
    for _ in range(rng.integers(2, 7 if style == "sparse" else 13)):
        experiment.add(rng.choice(kinds + recording * (len(experiment.states) < MAX_HISTORIES)))
    return experiment.circuit, *experiment.query()
