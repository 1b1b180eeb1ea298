"""A figure that varies from circuit to circuit, as a table shows it."""

import statistics


def spread(values):
    """The mean, with the range where it shows."""
    mean, low, high = (f"{pick(values):.1f}" for pick in (statistics.mean, min, max))
    return mean if low == high else f"{mean} ({low} to {high})"
