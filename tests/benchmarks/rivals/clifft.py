"""clifft: one shot of `EXP_VAL` is exact without noise; with noise, shots are averaged."""

import contextlib
import functools
import itertools
import math

import clifft

from tests.benchmarks.rivals.attempt import Answer, Attempt, Unfit
from tests.benchmarks.rivals.gates import named, narrowed, with_cliffords

_MAX_WIDTH = 28
_NAMES = {"sdg": "S_DAG"}


def attempts(problem, cutoffs, threads):
    gates = named(problem.circuit)
    strings = [string for string in problem.strings if string]
    constant = len(problem.strings) - len(strings)
    # Separate light cones can be much narrower than their union.
    programs = [_compiled(gates, [string]) for string in strings]
    if len(strings) > 1:
        with contextlib.suppress(Unfit):
            programs = min([_compiled(gates, strings)], programs, key=_amplitudes)
    width = max(program.peak_active_width for program in programs)
    if width > _MAX_WIDTH:
        raise Unfit(f"needs 2^{width} amplitudes")

    def run(shots, programs=programs):
        values = [
            clifft.sample(program, shots, threads=threads).exp_vals.sum(axis=1)
            for program in programs
        ]
        value = problem.scale * float(constant + sum(each.mean() for each in values))
        if shots == 1:
            return Answer(value, 0.0)
        variance = sum(each.var(ddof=1) for each in values)
        return Answer(value, None, problem.scale * math.sqrt(variance / shots))

    if all(gate.name != "depolarize" for gate in gates):
        whole = _text(gates, strings)
        yield Attempt(
            f"active width {width}",
            functools.partial(run, 1),
            with_set_up=lambda: run(1, [clifft.compile(whole)]),
        )
        return
    for shots in (4**power for power in itertools.count(4)):
        yield Attempt(f"{shots:,} shots", functools.partial(run, shots))


def _amplitudes(programs):
    return sum(2**program.peak_active_width for program in programs)


def _text(gates, strings):
    lines = [f"{_name(gate)} {' '.join(map(str, gate.qubits))}" for gate in with_cliffords(gates)]
    for string in strings:
        lines.append("EXP_VAL " + "*".join(f"{string[qubit]}{qubit}" for qubit in string))
    return "\n".join(lines)


def _compiled(gates, strings):
    _, gates, strings = narrowed(gates, strings)
    try:
        return clifft.compile(_text(gates, strings))
    except OverflowError as error:
        raise Unfit("too many active qubits to compile") from error


def _name(gate):
    if gate.parameter is None:
        return _NAMES.get(gate.name, gate.name.upper())
    if gate.name == "depolarize":
        return f"DEPOLARIZE1({gate.parameter!r})"
    if gate.name == "rz" and abs(gate.parameter - math.pi / 4) < 1e-14:
        return "T"
    return f"R_{gate.name[1:].upper()}({gate.parameter / math.pi!r})"
