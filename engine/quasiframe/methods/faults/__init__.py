"""Draws Pauli faults on the Clifford form, and evaluates each draw exactly on the active qubits."""
