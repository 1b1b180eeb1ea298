"""Import each OpenQASM 2 program of a folder, and compare its answers with Qiskit's.

QASMBench is at github.com/pnnl/QASMBench. Run as `python -m tests.benchmarks.qasmbench FOLDER`.
"""

import re
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit, qasm2

import quasiframe as qf
from quasiframe_qiskit import from_qasm, read_qasm
from tests.benchmarks import table
from tests.benchmarks.warming import warm_up
from tests.quasiframe_qiskit.oracle import questions

TOLERANCE = 1e-9


class Comparison(NamedTuple):
    """Of a program's estimates: the largest error, the widest interval and the longest time."""

    error: float
    width: float
    seconds: float

    @property
    def agrees(self):
        return max(self.error, self.width) <= TOLERANCE


def is_refused_alike(path, error):
    """Whether we refuse a program at the line at which Qiskit does."""
    line = re.search(r":([0-9]+),[0-9]+:", error.message)[1]
    try:
        read_qasm(path)
    except qf.InvalidInputError as ours:
        return str(ours).startswith(f"{path}, line {line}:")
    return False


def comparison(path, reference, seed):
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
    return Comparison(error, width, max(result.seconds for result, _ in results))


def main():
    parser = table.parser(__doc__)
    parser.add_argument("folder", type=Path, help="a folder of .qasm files of up to 20 qubits")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.qasm"))
    if not paths:
        parser.error(f"there are no .qasm files in {arguments.folder}")
    warm_up()
    # Both sides are asked about the state after the final measurements on purpose.
    warnings.filterwarnings("ignore", "the query is not diagonal", qf.InputWarning)
    valid, invalid, differing = [], [], []
    for path in paths:
        try:
            reference = QuantumCircuit.from_qasm_file(path)
        except qasm2.QASM2ParseError as error:
            agrees = is_refused_alike(path, error)
            invalid.append(agrees)
        else:
            valid.append(comparison(path, reference, arguments.seed))
            agrees = valid[-1].agrees
        if not agrees:
            differing.append(path.stem)
    table.header(arguments.seed, "programs", "agree with Qiskit", "largest error", "slowest call")
    if valid:
        table.row(
            f"valid: proved to {TOLERANCE:g}",
            f"{sum(each.agrees for each in valid)} of {len(valid)}",
            f"{max(each.error for each in valid):.0e}",
            table.seconds(max(each.seconds for each in valid)),
        )
    if invalid:
        table.row("invalid: refused at the same line", f"{sum(invalid)} of {len(invalid)}", "", "")
    if differing:
        print(f"\nThese differ from Qiskit: {', '.join(differing)}.")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
