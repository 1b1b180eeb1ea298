"""Where in a Cirq circuit an error arose."""

from types import TracebackType
from typing import Self

import cirq

import quasiframe as qf
from quasiframe_cirq.matrices import gate_name

_QUBITS_SHOWN = 4


class Trail:
    """Collects the operations that an error passes on its way out, and adds them to its message."""

    def __init__(self) -> None:
        self._steps: list[tuple[cirq.Operation, int | None]] = []

    def add(self, operation: cirq.Operation, moment: int | None = None) -> None:
        """Note one more enclosing operation. The parts of a decomposition have no moment."""
        self._steps.append((operation, moment))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if isinstance(error, RecursionError):
            error = qf.UnsupportedError("the nesting is too deep for Python's stack; flatten it")
        if isinstance(error, qf.QuasiframeError) and self._steps:
            places = [_place(*step) for step in self._steps]
            if len(places) > 3:
                places[1:-1] = [f"{len(places) - 2} more levels"]
            raise type(error)(f"{', inside '.join(places)}: {error}") from None


def _place(operation: cirq.Operation, moment: int | None) -> str:
    place = _name(operation)
    if qubits := operation.qubits:
        more = ", …" if len(qubits) > _QUBITS_SHOWN else ""
        place += f" on {', '.join(map(str, qubits[:_QUBITS_SHOWN]))}{more}"
    return place if moment is None else f"{place} in moment {moment}"


def _name(operation: cirq.Operation) -> str:
    operation = operation.untagged
    if isinstance(operation, cirq.ClassicallyControlledOperation):
        return f"classically controlled {_name(operation.without_classical_controls())}"
    if isinstance(operation, cirq.ControlledOperation):
        return f"controlled {_name(operation.sub_operation)}"
    return gate_name(operation if operation.gate is None else operation.gate)
