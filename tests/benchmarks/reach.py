"""Circuits that need a method of their own, and a first run: python -m tests.benchmarks.reach

Every row is the default call. Where a circuit comes from Qiskit or OpenQASM, its import is counted.
The Floquet file is floquet_mixed_field_ising_mag_51qx16c.qasm of the Quantum Advantage Tracker,
github.com/Qedma/quantum-advantage-tracker.github.io at c5285e1; without it that row is left out.
"""

import functools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli
from qiskit_aer import AerSimulator

import quasiframe as qf
from quasiframe_qiskit import from_qasm, from_qiskit, read_qasm
from tests.benchmarks import table
from tests.benchmarks.warming import timed_estimate, warm_up

_README = Path(__file__).parents[2] / "README.md"
_FLOQUET_PUBLISHED = "0.387 to 0.456, unproved: the Quantum Advantage Tracker's submissions"
_REPEATS = 3


def _row(title, result, seconds, beside):
    value = f"{result.value:.5g} ± {result.error:.1g}"
    if not result.converged:
        value = f"{result.value:.3f}, proved only in [{result.low:z.3g}, {result.high:z.3g}]"
    table.row(title, value, result.method, table.seconds(seconds), beside)


def _xxz(options, qubits=80, steps=25):
    middle = qubits // 2
    ours = timed_estimate(
        lambda: (qf.workloads.xxz(qubits, steps), qf.Observable.pauli({middle: "Z"})),
        epsilon=0.001,
        seed=options.seed,
    )
    program = QuantumCircuit(qubits)
    program.x(range(1, qubits, 2))
    for left in [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)] * steps:
        program.rxx(0.05, left, left + 1)
        program.ryy(0.05, left, left + 1)
        program.rzz(0.035, left, left + 1)
    program.save_expectation_value(Pauli("Z"), [middle], label="z")
    # Aer's forecast of memory assumes the largest possible bonds; -1 is its setting for no limit.
    simulator = AerSimulator(method="matrix_product_state", max_memory_mb=-1)
    run, seconds = table.timed(lambda: simulator.run(program, shots=1).result(), _REPEATS)
    aer = f"{run.data()['z']:.5g} in {table.seconds(seconds)}, unproved: Aer's matrix product state"
    _row(f"xxz({qubits}, {steps}), ⟨Z⟩ of qubit {middle} to 0.001", *ours, aer)


def _floquet(options):
    def call():
        circuit = read_qasm(options.floquet)
        first, *others = (qf.Observable.pauli({wire: "Z"}) for wire in circuit.wires)
        mean = sum(others, first) / len(circuit.wires)
        return qf.estimate(circuit, mean, seed=options.seed, **limit)

    limit = {"max_seconds": options.max_seconds} if options.max_seconds else {}
    if options.floquet:
        _row("Floquet Ising circuit, mean Z", *table.timed(call), _FLOQUET_PUBLISHED)


def _known(title, load, query, truth, seed):
    result, seconds = table.timed(lambda: qf.estimate(load(), query, seed=seed), _REPEATS)
    inside = "inside" if result.low <= truth <= result.high else "**outside**"
    _row(title, result, seconds, f"{truth:g} by hand: {inside} the interval")


def _arithmetic(options, width=40, toffolis=400, read=10):
    """Reversible gates on a random number, which plain integers follow."""
    generator = np.random.default_rng(options.seed)
    number, program = int(generator.integers(1 << width)), QuantumCircuit(width)
    program.x([place for place in range(width) if number >> place & 1])
    for _ in range(toffolis):
        first, second, target = generator.permutation(width)[:3].tolist()
        program.ccx(first, second, target)
        number ^= (number >> first & number >> second & 1) << target
    query = qf.Outcome({place: number >> place & 1 for place in range(read)})
    title = f"{toffolis} Toffoli gates on {width} bits"
    _known(title, functools.partial(from_qiskit, program), query, 1, options.seed)


def _conditions(options, width=63):
    """Measuring the parity of |+…+⟩, then H on every qubit for either result, leaves a cat state.

    Its two ends both read 1 half the time; without the conditional gates, a quarter of the time.
    """
    places = range(width)
    text = "\n".join(
        [
            'OPENQASM 2.0; include "qelib1.inc";',
            f"qreg data[{width}]; qreg parity[1]; creg word[{width + 1}];",
            "h data; cx data, parity[0];",
            f"measure parity[0] -> word[{width}];",
            *(f"if (word == {odd << width}) h data[{at}];" for odd in (1, 0) for at in places),
        ]
    )
    query = qf.Outcome({"data[0]": 1, f"data[{width - 1}]": 1})
    title = f"{2 * width} conditions on a register of {width + 1} bits"
    _known(title, functools.partial(from_qasm, text), query, 0.5, options.seed)


def _quick_start(_options):
    pattern = r"## Quick start.*?```python\n(.*?)```"
    code = re.search(pattern, _README.read_text(encoding="utf-8"), re.DOTALL)[1]
    with tempfile.TemporaryDirectory() as cache:
        run = functools.partial(
            subprocess.run,
            [sys.executable, "-c", code],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        first, second = (table.seconds(table.timed(run)[1]) for _ in range(2))
    title = "the README's quick start: a new process, no kernel compiled"
    table.row(title, "", "", first, f"{second} the second time")


_ROWS = {
    "xxz": _xxz,
    "floquet": _floquet,
    "arithmetic": _arithmetic,
    "conditions": _conditions,
    "quick-start": _quick_start,
}


def main():
    parser = table.parser(__doc__)
    parser.add_argument("floquet", type=Path, nargs="?", metavar="FLOQUET_FILE")
    parser.add_argument("--rows", nargs="+", choices=_ROWS, default=_ROWS, help="default: all")
    parser.add_argument(
        "--max-seconds", type=float, help="for the Floquet file, if not the default"
    )
    options = parser.parse_args()
    if options.floquet and not options.floquet.is_file():
        parser.error(f"there is no file {options.floquet}")
    warm_up()
    table.header(options.seed, "workload", "value", "method", "time", "beside")
    for name in options.rows:
        _ROWS[name](options)


if __name__ == "__main__":
    main()
