"""Quasi-probability sampling: plans the network, and draws walks through it."""
