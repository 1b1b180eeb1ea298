"""Carries an observable backward through the circuit, as a sparse sum of basis operators."""
