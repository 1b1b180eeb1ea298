"""Tensor networks on the circuit's own graph, truncated in the belief-propagation gauge."""
