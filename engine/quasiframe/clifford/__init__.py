"""Qubit circuits with their Clifford gates pushed out."""
