"""What Stim circuits give, by Stim's sampler and by Cirq's density matrix."""

import numpy as np
import stim

SHOTS = 200_000


def frequencies(bits):
    """How often each row occurs, with an axis for each column."""
    count = bits.shape[1]
    levels = bits @ (1 << np.arange(count)[::-1])
    return np.bincount(levels, minlength=1 << count).reshape([2] * count) / len(bits)


def sampled_measurements(text):
    return frequencies(stim.Circuit(text).compile_sampler(seed=1).sample(SHOTS))


def sampled_detectors(text):
    """The detectors' axes come first, and then the observables'."""
    sampler = stim.Circuit(text).compile_detector_sampler(seed=1)
    return frequencies(sampler.sample(SHOTS, append_observables=True))


def assert_sampled(exact, sampled):
    """Within five standard deviations, and never seen if impossible."""
    spread = np.sqrt(np.clip(exact * (1 - exact), 0, 1) / SHOTS)
    assert (np.abs(exact - sampled) <= 5 * spread + np.where(exact > 1e-12, 2 / SHOTS, 1e-9)).all()
