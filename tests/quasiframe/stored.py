"""Problems whose plans are saved in tests, and ways to alter the files."""

import dataclasses
import json
import zipfile

import numpy as np

import quasiframe as qf
from quasiframe.methods.registry import METHODS

SAMPLING_METHODS = [name for name, method in METHODS.items() if method.draws_samples]

NOISY = {"frame": "pauli", "merger": "sweep", "merge_width": 2, "optimizer": None}
"""Options that leave real sampling noise in a small circuit."""


def brickwork(seed=3):
    return qf.workloads.brickwork(4, 5, 0.02, seed=seed), qf.Outcome({1: 0, 2: 1})


def mixed_sum():
    """A sum with one term on noisy Clifford gates and rotations, and one on damped Haar gates."""
    circuit = qf.workloads.echo(4, 60, 6, qf.gates.rotation("Z", 0.5), noise=0.002, seed=4)
    generator = np.random.default_rng(1)
    for wire in "abc":
        circuit.add_wire(wire)
    for pair in ("ab", "bc"):
        circuit.gate(qf.workloads.haar_unitary(4, generator), *pair)
        circuit.channel(qf.gates.amplitude_damp(0.1), "b")
    pauli = qf.Observable.pauli
    return circuit, 0.7 * pauli({0: "Z"}) - 0.4 * pauli({"b": "X", "c": "Z"}) + 0.1


def bits(estimate):
    """Everything but the time."""
    return dataclasses.replace(estimate, seconds=0)


class Stop(Exception):
    pass


def stop_after(chunks):
    """A `progress` callback that ends a run once it has heard of so many chunks."""
    heard = []

    def progress(report):
        heard.extend([report] * (report.stage == "sampling"))
        if len(heard) == chunks:
            raise Stop

    return progress


def edit(path, member, change):
    """Let `change` alter a JSON member, and write the file back with valid checksums."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members[member])
    change(document)
    members[member] = json.dumps(document)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
