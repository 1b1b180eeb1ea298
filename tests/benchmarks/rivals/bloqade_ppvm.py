"""ppvm's `PauliSum`: the observable is carried backward, gate by gate."""

import functools

from ppvm import PauliSum

from tests.benchmarks.rivals.attempt import Answer, Attempt
from tests.benchmarks.rivals.gates import named, narrowed

_METHODS = {"cx": "cnot", "sdg": "s_dag", "depolarize": "depolarize1"}


def attempts(problem, cutoffs, threads):
    count, gates, strings = narrowed(named(problem.circuit), problem.strings)
    terms = ["".join(string.get(qubit, "I") for qubit in range(count)) for string in strings]
    calls = [
        (getattr(PauliSum, _METHODS.get(gate.name, gate.name)), gate.qubits, _options(gate))
        for gate in reversed(gates)
    ]

    def run(cutoff):
        observable = PauliSum.new(count, terms, min_abs_coeff=cutoff)
        for method, qubits, options in calls:
            method(observable, qubits, **options)
        return Answer(problem.scale * observable.overlap_with_zero())

    for cutoff in cutoffs:
        yield Attempt(f"cut at {cutoff:.0e}", functools.partial(run, cutoff))


def _options(gate):
    # Only rotations add terms, so a truncating pass after anything else is wasted.
    if gate.parameter is None:
        return {"truncate": False}
    if gate.name == "depolarize":
        return {"p": gate.parameter, "truncate": False}
    return {"theta": gate.parameter}
