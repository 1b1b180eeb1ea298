"""Import each OpenQASM 2 program of a folder, and compare its answers with Qiskit's.

QASMBench is at github.com/pnnl/QASMBench. Run as `python -m tests.benchmarks.qasmbench FOLDER`.
"""

import re
import sys
from pathlib import Path

from qiskit import QuantumCircuit, qasm2

import quasiframe as qf
from quasiframe_qiskit import from_qasm, read_qasm
from tests.benchmarks import table
from tests.quasiframe_qiskit.oracle import questions

TOLERANCE = 1e-9


def refusal(path, error):
    """The row of a program that Qiskit rejects: it must be refused at the same line."""
    line = re.search(r":([0-9]+),[0-9]+:", error.message)[1]
    try:
        read_qasm(path)
    except qf.InvalidInputError as ours:
        message = str(ours).removeprefix(f"{path}, ")
        return ["", "", f"refused at {message}", ""], message.startswith(f"line {line}:")
    return ["", "", "accepted, though invalid", ""], False


def comparison(path, reference, seed):
    """The row of a valid program: its largest error, and the time of its slowest estimate."""
    circuit = read_qasm(path)
    cases = [(circuit, *question) for question in questions(reference, circuit, seed)]
    # Final measurements hide the phases, so the program is also compared without them.
    bare = reference.remove_final_measurements(inplace=False)
    if not bare.num_clbits:
        unmeasured = re.sub(r"\bmeasure\b[^;\n]*;", "", path.read_text())
        circuit = from_qasm(unmeasured, folder=path.parent)
        cases += [(circuit, *question) for question in questions(bare, circuit, seed)]
    results = [(qf.estimate(case, query, seed=seed), truth) for case, query, truth in cases]
    error = max(abs(result.value - truth) for result, truth in results)
    width = max(result.high - result.low for result, _ in results)
    methods = ", ".join(sorted({result.method for result, _ in results}))
    seconds = table.seconds(max(result.seconds for result, _ in results))
    cells = [reference.num_qubits, f"{error:.0e}", methods, seconds]
    return cells, max(error, width) <= TOLERANCE


def main():
    parser = table.parser(__doc__)
    parser.add_argument("folder", type=Path, help="a folder of .qasm files of up to 20 qubits")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.qasm"))
    if not paths:
        parser.error(f"there are no .qasm files in {arguments.folder}")
    table.header(arguments.seed, "program", "qubits", "error", "method", "seconds", "verdict")
    missed = 0
    for path in paths:
        try:
            reference = QuantumCircuit.from_qasm_file(path)
        except qasm2.QASM2ParseError as error:
            cells, met = refusal(path, error)
        else:
            cells, met = comparison(path, reference, arguments.seed)
        table.row(path.stem, *cells, table.verdict(met))
        missed += not met
    print(f"\n{len(paths) - missed} of {len(paths)} are answered exactly or refused at their line.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
