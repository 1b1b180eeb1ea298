"""Random OpenQASM 2 and 3 programs, each written beside a Python function that simulates it.

A world is one history of measurements: an unnormalized state vector and the classical variables.
A statement is its text and a function from a world to the worlds that follow.
"""

import operator
import random

import numpy as np

import quasiframe as qf
from quasiframe_qiskit import from_qasm
from tests.quasiframe_qiskit.qasm import specification as spec

TOLERANCE = 1e-12

_BITS = 3
_MAX_MEASUREMENTS = 4
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}
_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}


def _then(statements):
    def run(world):
        worlds = [world]
        for _, step in statements:
            worlds = [after for before in worlds for after in step(before)]
        return worlds

    return " ".join(text for text, _ in statements), run


def _setting(world, **values):
    return world[0], world[1] | values


def _signed(number, width):
    return (number + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)


def _counted(values, at, number):
    count = (values["c"] >> at & 1) + (values["c"] & 1)
    return _signed(count + number(values | {"n": count}), 4)


class _Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.modern = self.random.random() < 0.75
        self.count = self.random.randint(2, 4)
        self.gates = dict(spec.STANDARD)
        if not self.modern:
            del self.gates["phase"], self.gates["cphase"]
        self.definitions = []
        self.measurements = _MAX_MEASUREMENTS
        self.counters = []

    def angle(self, names):
        """Text, and a function of the variables."""
        scale = round(self.random.uniform(-3, 3), 3)
        if names and self.random.random() < 0.6:
            name = self.random.choice(names)
            return f"{name} / 2.0 + {scale}", lambda values: values[name] / 2 + scale
        if self.random.random() < 0.25:
            eighths = self.random.randint(-8, 8)
            return f"{eighths} * pi / 4", lambda _: eighths * np.pi / 4
        return repr(scale), lambda _: scale

    def call(self, labels, names):
        """A gate's text, its qubits, and its matrix as a function of the variables."""
        while True:
            name = self.random.choice(list(self.gates))
            count, base = self.gates[name]
            words = ["ctrl", "negctrl", "inv", "pow"]
            words = self.random.choices(words, k=self.random.choice([0, 0, 1, 2]) * self.modern)
            width = spec.width(base(*[1.0] * count)) + sum("ctrl" in word for word in words)
            if width <= len(labels):
                break
        angles = [self.angle(names) for _ in range(count)]
        text = name + (f"({', '.join(text for text, _ in angles)})" if count else "")
        changes = []
        for word in words:
            exponent = self.random.choice([-2, 3, 0.5, -0.37])
            text = f"pow({exponent}) @ {text}" if word == "pow" else f"{word} @ {text}"
            changes.append(
                {
                    "inv": lambda matrix: matrix.conj().T,
                    "pow": lambda matrix, exponent=exponent: spec.power(matrix, exponent),
                    "ctrl": spec.ctrl,
                    "negctrl": spec.negctrl,
                }[word]
            )

        def matrix(values):
            result = base(*(angle(values) for _, angle in angles))
            for change in changes:
                result = change(result)
            return result

        qubits = self.random.sample(range(len(labels)), width)
        return f"{text} {', '.join(labels[qubit] for qubit in qubits)};", qubits, matrix

    def define_gate(self):
        name, labels = f"g{len(self.definitions)}", ["a", "b"][: self.random.randint(1, 2)]
        calls = [self.call(labels, ["w"]) for _ in range(self.random.randint(1, 3))]
        phase, angle = self.angle(["w"]) if self.modern else ("", lambda _: 0)
        body = " ".join(call[0] for call in calls) + f" gphase({phase});" * self.modern
        self.definitions.append(f"gate {name}(w) {', '.join(labels)} {{ {body} }}")

        def matrix(w):
            total = np.eye(2 ** len(labels)).reshape([2] * len(labels) + [-1])
            for _, qubits, part in calls:
                total = spec.applied(part({"w": w}), qubits, total)
            return spec.cis(angle({"w": w})) * total.reshape(2 ** len(labels), -1)

        self.gates[name] = (1, matrix)

    def number(self, depth=2):
        """An integer expression, which may depend on measurements."""
        k, at = self.random.randint(0, 5), self.random.randrange(_BITS)
        if depth and self.random.random() < 0.5:
            symbol = self.random.choice(list(_ARITHMETIC))
            (a, left), (b, right) = self.number(depth - 1), self.number(depth - 1)
            return f"({a} {symbol} {b})", lambda v: _ARITHMETIC[symbol](left(v), right(v))
        return self.random.choice(
            [
                (str(k), lambda _: k),
                ("int(c)", lambda v: v["c"]),
                ("int(n)", lambda v: v["n"]),
                (f"(int(n) >> {at})", lambda v: v["n"] >> at),
                (f"int(c[{at}])", lambda v: v["c"] >> at & 1),
                ("int(int[3](c))", lambda v: _signed(v["c"], 3)),
                ("int(c[1:2])", lambda v: v["c"] >> 1),
                (f"int(c << {at})", lambda v: (v["c"] << at) % 8),
                ("int(~c)", lambda v: 7 - v["c"]),
                ("int(c + 3)", lambda v: (v["c"] + 3) % 8),
                (f"int(c / {k + 1})", lambda v: v["c"] // (k + 1)),
                (f"int(c % {k + 1})", lambda v: v["c"] % (k + 1)),
                ("int(popcount(c))", lambda v: v["c"].bit_count()),
                ("int(rotl(c, 1))", lambda v: v["c"] * 2 % 8 + v["c"] // 4),
            ]
        )

    def test(self):
        if not self.modern:
            k = self.random.randrange(4)
            return f"c == {k}", lambda v: v["c"] == k
        if self.random.random() < 0.2:
            (a, left), (b, right) = self.test(), self.test()
            if self.random.random() < 0.5:
                return f"({a}) && !({b})", lambda v: left(v) and not right(v)
            return f"({a}) || ({b})", lambda v: left(v) or right(v)
        symbol = self.random.choice(list(_COMPARISONS))
        (a, left), (b, right) = self.number(), self.number(1)
        return f"{a} {symbol} {b}", lambda v: _COMPARISONS[symbol](left(v), right(v))

    def gate(self):
        names = [*self.counters, "theta"] if self.modern else []
        text, qubits, matrix = self.call([f"q[{i}]" for i in range(self.count)], names)
        return text, lambda world: [(spec.applied(matrix(world[1]), qubits, world[0]), world[1])]

    def collapse(self):
        self.measurements -= 1
        qubit, at = self.random.randrange(self.count), self.random.randrange(_BITS)
        forms = [f"measure q[{qubit}] -> c[{at}];", f"reset q[{qubit}];"]
        forms += [f"c[{at}] = measure q[{qubit}];", f"c[{at}] = across(q[{qubit}]);"] * self.modern
        text = self.random.choice(forms)

        def run(world):
            state, values = world
            for level in (0, 1):
                matrix = np.outer(spec.I2[0 if "reset" in text else level], spec.I2[level])
                after = spec.applied(
                    matrix @ spec.H if "across" in text else matrix, [qubit], state
                )
                c = values["c"] if "reset" in text else values["c"] & ~(1 << at) | level << at
                yield after, values | {"c": c}

        return text, run

    def assignment(self):
        (text, number), at = self.number(), self.random.randrange(_BITS)
        target, changed = self.random.choice(
            [
                ("n =", lambda v: {"n": _signed(number(v), 4)}),
                ("n +=", lambda v: {"n": _signed(v["n"] + number(v), 4)}),
                (f"n = c[{at}]; n += c[0]; n +=", lambda v: {"n": _counted(v, at, number)}),
                ("c =", lambda v: {"c": number(v) % 8}),
                (f"c[{at}] ^=", lambda v: {"c": v["c"] ^ (number(v) & 1) << at}),
            ]
        )
        return f"{target} {text};", lambda world: [_setting(world, **changed(world[1]))]

    def branch(self, depth):
        text, test = self.test()
        if not self.modern:
            body, run = self.statement(0)
            return f"if ({text}) {body}", lambda world: run(world) if test(world[1]) else [world]
        (yes, first), (no, second) = self.block(depth - 1), self.block(depth - 1)
        text = f"if ({text}) {{ {yes} }} else {{ {no} }}"
        return text, lambda world: (first if test(world[1]) else second)(world)

    def switch(self, depth):
        (text, number), (a, b, c) = self.number(1), self.random.sample(range(-1, 5), 3)
        (one, first), (two, second), (rest, third) = (self.block(depth - 1) for _ in range(3))
        cases = {a: first, b: first, c: second}
        text = f"switch ({text}) {{ case {a}, {b} {{ {one} }} case {c} {{ {two} }}"
        text += f" default {{ {rest} }} }}"
        return text, lambda world: cases.get(number(world[1]), third)(world)

    def loop(self, depth):
        name, left = f"k{len(self.counters)}", self.measurements
        self.counters.append(name)
        self.measurements = left // 2
        body, run = self.block(depth - 1)
        self.measurements = left - 2 * (left // 2 - self.measurements)
        self.counters.pop()
        text, values = self.random.choice(
            [("[1:2]", (1, 2)), ("[3:-4:-2]", (3, -1)), ("{4}", (4,))]
        )
        turns = [("", lambda w, k=k: run(_setting(w, **{name: k}))) for k in values]
        return f"for int {name} in {text} {{ {body} }}", _then(turns)[1]

    def statement(self, depth):
        kinds = [self.gate] * 4 + [self.collapse] * 3 * (self.measurements > 0)
        kinds += [self.assignment] * self.modern
        if depth:
            kinds += [lambda: self.branch(depth)] * 2
            kinds += [lambda: self.switch(depth), lambda: self.loop(depth)] * self.modern
        return self.random.choice(kinds)()

    def block(self, depth):
        return _then([self.statement(depth) for _ in range(self.random.randint(1, 2))])


def program(seed):
    """A program's text, its parameters, and the worlds in which it ends."""
    writer = _Writer(seed)
    draw, count = writer.random, writer.count
    for _ in range(draw.randint(0, 2)):
        writer.define_gate()
    parameters = {"theta": draw.uniform(-3, 3)} if writer.modern else {}
    if writer.modern:
        lines = ['OPENQASM 3.0; include "stdgates.inc"; input float theta; int[4] n = -3;']
        lines += [f"qubit[{count}] q; bit[{_BITS}] c;"]
        lines += ["def across(qubit a) -> bit { h a; return measure a; }"]
    else:
        lines = [f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{count}]; creg c[{_BITS}];']
    lines += writer.definitions
    state = np.eye(2**count)[0].reshape([2] * count)
    for qubit in range(count):
        angles = tuple(round(draw.uniform(0.4, 2.7), 2) for _ in range(3))
        lines.append(f"u3{angles} q[{qubit}];")
        state = spec.applied(spec.u3(*angles), [qubit], state)
    statements = [writer.statement(draw.choice([0, 1, 1, 2])) for _ in range(draw.randint(3, 7))]
    worlds = _then(statements)[1]((state, {"c": 0, "n": -3} | parameters))
    return "\n".join(lines + [text for text, _ in statements]), parameters, worlds


def case(seed):
    """A circuit, a query, and the true answer."""
    text, parameters, worlds = program(seed)
    circuit, draw = from_qasm(text, parameters=parameters), random.Random(f"query {seed}")
    # Measured and reset qubits make many answers 0 or ±1, which a wrong circuit may give too.
    for _ in range(8):
        query, truth = _question(list(circuit.wires), worlds, draw)
        if 1e-6 < abs(truth) < 1 - 1e-6:
            break
    return circuit, query, truth


def _question(wires, worlds, draw):
    qubits = draw.sample(range(len(wires)), draw.randint(1, len(wires)))
    if draw.random() < 0.5:
        letters = [draw.choice("XYZ") for _ in qubits]
        query = qf.Observable.pauli({wires[q]: a for q, a in zip(qubits, letters, strict=True)})
        factors = [getattr(spec, letter) for letter in letters]
    else:
        # A record that can occur, since most cannot.
        weights = [np.vdot(state, state).real for state, _ in worlds]
        record = draw.choices(worlds, weights)[0][1]["c"]
        worlds = [world for world in worlds if world[1]["c"] == record]
        levels = {qubit: draw.randrange(2) for qubit in qubits[:2]}
        digits = tuple(record >> at & 1 for at in range(_BITS))
        query = qf.Outcome({wires[q]: level for q, level in levels.items()}, records={"c": digits})
        qubits, factors = list(levels), [np.diag(spec.I2[level]) for level in levels.values()]
    truth = 0.0
    for state, _ in worlds:
        image = state
        for qubit, factor in zip(qubits, factors, strict=True):
            image = spec.applied(factor, [qubit], image)
        truth += np.vdot(state, image).real
    return query, float(truth)
