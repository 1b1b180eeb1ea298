"""What to say when the `qiskit` extra is not installed."""

import importlib.util

from quasiframe import QuasiframeError


class MissingExtraError(QuasiframeError, ImportError):
    """A package of the `qiskit` extra is not installed."""


def require(package: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise MissingExtraError(
            f"Qiskit circuits and OpenQASM need the package {package}, which is not installed; "
            "run pip install '.[qiskit]' in a clone of quasiframe"
        )
