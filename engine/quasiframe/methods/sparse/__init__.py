"""A state vector that keeps only its nonzero amplitudes, for reversible logic at any width."""
