"""Distance-3 cultivation, against Wan and Zapirain (arXiv:2609.18922)."""

import os
from pathlib import Path

import pytest

import quasiframe as qf
from quasiframe_stim import no_detector_fires, observable_flips, read_stim


@pytest.mark.skipif(
    "QUASIFRAME_QEC_CIRCUITS" not in os.environ,
    reason="set QUASIFRAME_QEC_CIRCUITS to workloads/circuits of unitaryfoundation/clifft-bench",
)
@pytest.mark.parametrize(
    "options",
    [
        {"relative_epsilon": 1e-6},
        {"relative_epsilon": 1e-3, "method": "faults", "seed": 1, "delta": 1e-4},
    ],
    ids=["auto", "faults"],
)
def test_cultivation_has_the_published_values(options):
    """The benchmark also checks distance 5."""
    folder = Path(os.environ["QUASIFRAME_QEC_CIRCUITS"])
    circuit = read_stim(folder / "msc_d3_inject_cultivate_p1e-3.stim")
    accepted = no_detector_fires(circuit)
    failed = observable_flips(circuit).given(accepted)
    for query, published in (accepted, 0.686784748956279), (failed, 8.98279095428240e-7):
        result = qf.estimate(circuit, query, **options)
        assert result.converged
        assert result.low <= published <= result.high
