"""OpenQASM 2 and 3, read with Qiskit's parsers."""
