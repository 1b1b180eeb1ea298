"""Exact contraction: of a tensor network along a path, or of a state vector in time order."""
