"""The measurements that end a circuit, which dephase the wires that a query then reads."""

from collections.abc import Collection, Mapping, Sequence

from quasiframe.circuit.classical import is_measurement
from quasiframe.circuit.operation import Operation, is_diagonal
from quasiframe.circuit.wires import Wires, some
from quasiframe.errors import warn_of_input
from quasiframe.runtime.arrays import Complex


def final_measurements(operations: Sequence[Operation]) -> set[int]:
    """The places of the final measurements, and of the readout errors on their digits.

    A measurement is final if only final measurements follow it and no condition reads it.
    """
    read: set[int] = set()
    while True:
        busy, places, confusions = set(read), set(), []
        for at in reversed(range(len(operations))):
            action, inputs, outputs = operations[at]
            if action.name == "confuse" and busy.isdisjoint(inputs):
                confusions.append(at)
            elif is_measurement(action) and busy.isdisjoint(outputs):
                places.add(at)
            else:
                busy.update(inputs, outputs)
        digits = {operations[at].outputs[1] for at in places}
        # A joint readout error that also reads a digit which stays needs all its digits to stay.
        staying = [operations[at].inputs for at in confusions]
        needed = {wire for wires in staying if not digits.issuperset(wires) for wire in wires}
        if needed.isdisjoint(digits):
            return places | {at for at in confusions if digits.issuperset(operations[at].inputs)}
        read |= needed


def warn_if_dephased(
    operations: Sequence[Operation], layout: Wires, products: Collection[Mapping[int, Complex]]
) -> None:
    """Warn if a product is not diagonal on a wire that ends in a final measurement."""
    if not layout.records:
        return
    ending = {wire for factors in products for wire in factors}
    measured = set()
    for action, inputs, _ in reversed(operations):
        if not ending:
            break
        if inputs[0] in ending and is_measurement(action):
            measured.add(inputs[0])
        ending.difference_update(inputs)
    dephased = {
        wire
        for factors in products
        for wire in measured.intersection(factors)
        if not is_diagonal(factors[wire])
    }
    if dephased:
        dephased &= {operations[at].inputs[0] for at in final_measurements(operations)}
    if dephased:
        warn_of_input(
            f"the query is not diagonal on wire{'s' * (len(dephased) > 1)} "
            f"{some(layout.names[wire] for wire in sorted(dephased))}, which the circuit ends by "
            "measuring, so it sees the state after the collapse; for the state before it, use "
            "circuit.without_final_measurements(), or the command's --drop-final-measurements"
        )
