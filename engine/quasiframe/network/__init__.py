"""The light cone, the quasi-probability network, contraction, and dense and chain states."""
