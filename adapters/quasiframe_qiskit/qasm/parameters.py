"""The check of the values that are given for a program's inputs."""

from collections.abc import Mapping

from quasiframe import InvalidInputError
from quasiframe_qiskit.qasm.source import Source


def check_names(given: Mapping[str, object], declared: Mapping[str, int], source: Source) -> None:
    """`declared` has the line of each input."""
    if unknown := [repr(name) for name in given if name not in declared]:
        known = f"its inputs are {', '.join(declared)}" if declared else "it declares none"
        raise InvalidInputError(
            f"{source.name}: the program has no input named {' or '.join(unknown)}; {known}"
        )
    if missing := [name for name in declared if name not in given]:
        first = missing[0]
        raise InvalidInputError(
            f"{source.line(declared[first])}: no value is given for the input "
            f"{', '.join(missing)}; pass parameters={{'{first}': …}}, or --param {first}=… to the "
            "command"
        )
