"""Cirq circuits and observables for quasiframe, and a Cirq simulator built on it."""

from quasiframe_cirq.convert import from_cirq
from quasiframe_cirq.observables import observable_from_cirq
from quasiframe_cirq.simulator import QuasiframeSimulator

__all__ = ["QuasiframeSimulator", "from_cirq", "observable_from_cirq"]
