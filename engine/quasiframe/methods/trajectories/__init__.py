"""Quantum trajectories: Kraus operators drawn at random and applied to a pure state."""
