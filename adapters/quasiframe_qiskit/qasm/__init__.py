"""OpenQASM: version 2 through Qiskit's parser, version 3 through an interpreter."""
