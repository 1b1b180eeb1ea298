"""Circuits that `qiskit.qpy.dump` wrote."""

import io
from collections.abc import Mapping
from typing import Any

from qiskit import qpy

import quasiframe as qf
from quasiframe_cli.parameters import Value, check_complete, check_known
from quasiframe_cli.program import Program
from quasiframe_qiskit import from_qiskit


def read_qpy(data: bytes, name: str, parameters: Mapping[str, Value]) -> Program:
    circuit = _loaded(data, name)
    names = [symbol.name for symbol in circuit.parameters]
    check_known(parameters, names, name)
    check_complete(parameters, names, name)
    try:
        if parameters:
            circuit.assign_parameters([parameters[each] for each in names], inplace=True)
    # Any gate of Qiskit's may be checking its new arguments.
    except Exception as error:
        raise qf.InvalidInputError(f"{name}: Qiskit refuses the --param values ({error})") from None
    try:
        converted = from_qiskit(circuit)
    except qf.QuasiframeError as error:
        raise type(error)(f"{name}: {error}") from None
    aliases = {
        f"{register.name}[{index}]": circuit.find_bit(qubit).index
        for register in circuit.qregs
        for index, qubit in enumerate(register)
    }
    return Program(converted, range(circuit.num_qubits), aliases=aliases, has_counts_keys=True)


def _loaded(data: bytes, name: str) -> Any:
    try:
        circuits = qpy.load(io.BytesIO(data))
    except BaseException as error:
        # A panic in Qiskit's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise qf.InvalidInputError(
            f"{name}: Qiskit cannot read this QPY file ({error}); save it again with "
            "qiskit.qpy.dump, or upgrade Qiskit if a newer one wrote it"
        ) from None
    # Only its label tells this gate from the preparation itself, and Qiskit does not read that.
    if b"StatePreparationState Preparation Dg" in data:
        raise qf.UnsupportedError(
            f"{name}: Qiskit reads an inverted StatePreparation from QPY as if it were not "
            "inverted; decompose it before saving, or use from_qiskit in Python"
        )
    if len(circuits) != 1:
        raise qf.InvalidInputError(f"{name} holds {len(circuits)} circuits; save one to a file")
    return circuits[0]
