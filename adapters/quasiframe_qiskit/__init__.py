"""Qiskit circuits, Qiskit observables and OpenQASM programs, for quasiframe."""

import importlib
from typing import TYPE_CHECKING

from quasiframe_qiskit.counts import outcome_from_counts_key

if TYPE_CHECKING:
    from quasiframe_qiskit.convert import from_qiskit
    from quasiframe_qiskit.estimator import QuasiframeEstimator
    from quasiframe_qiskit.observables import observable_from_qiskit
    from quasiframe_qiskit.qasm.read import from_qasm, read_qasm

__all__ = [
    "QuasiframeEstimator",
    "from_qasm",
    "from_qiskit",
    "observable_from_qiskit",
    "outcome_from_counts_key",
    "read_qasm",
]

_HOMES = {
    "QuasiframeEstimator": "estimator",
    "from_qasm": "qasm.read",
    "from_qiskit": "convert",
    "observable_from_qiskit": "observables",
    "read_qasm": "qasm.read",
}

# The command reads every format with `text` and `limits`, so the package must load without
# Qiskit. Type checkers do not see the hook, which would hide misspelled names from them.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from quasiframe_qiskit.extra import require

        require("qiskit")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
