"""Random Trotter circuits of 16 to 21 qubits: too deep to truncate well, but easy to check."""

import math

import numpy as np

import quasiframe as qf
from quasiframe import gates


def _ring(sites):
    return list(zip(sites, [*sites[1:], sites[0]], strict=True))


def _lattice(rows, columns, has_rung):
    sites = np.arange(rows * columns).reshape(rows, columns).tolist()
    across = [(row[c], row[c + 1]) for row in sites for c in range(columns - 1)]
    places = [(r, c) for r in range(rows - 1) for c in range(columns) if has_rung(r, c)]
    return across + [(sites[r][c], sites[r + 1][c]) for r, c in places]


GRAPHS = {
    "heavy hex": [*_ring(range(12)), *_ring([2, *range(12, 21), 0])[:-1]],
    "ring": [*_ring(range(12)), *[(2 * k, 12 + k) for k in range(6)]],
    "tree": [(max(k // 2 - 1, 0), k) for k in range(1, 19)],
    "honeycomb": _lattice(3, 6, lambda r, c: (r + c) % 2),
    "square": _lattice(4, 4, lambda r, c: True),
}


def case(seed):
    """The name of a graph, a circuit on it, and one site's Z."""
    random = np.random.default_rng(seed)
    name = list(GRAPHS)[seed % len(GRAPHS)]
    edges = GRAPHS[name]
    count = 1 + max(map(max, edges))
    circuit = qf.Circuit(count)
    kick = gates.rotation("Z", random.uniform(0, 0.5) * random.integers(2))
    kick = kick @ gates.rotation("X", random.uniform(0.3, 1.2))
    coupling = gates.rotation("ZZ", random.choice([math.pi / 2, random.uniform(0.4, 1.5)]))
    if random.random() < 0.25:
        coupling = coupling @ gates.rotation("XX", random.uniform(0, 0.4))
    for _ in range(random.integers(7, 17)):
        for site in range(count):
            circuit.gate(kick, site)
        for edge in edges:
            circuit.gate(coupling, *edge)
    return name, circuit, qf.Observable.pauli({int(random.integers(count)): "Z"})
