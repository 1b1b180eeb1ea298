"""Sampling, contraction and propagation, their intervals, and the choice among them."""
