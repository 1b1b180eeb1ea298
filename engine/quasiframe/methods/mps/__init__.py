"""Evolves a matrix product state, and widens the interval by its truncation error."""
