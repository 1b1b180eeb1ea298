"""Stim circuits, and the non-Clifford dialects of Clifft and Tsim, for quasiframe."""

from quasiframe_stim.convert import from_stim, read_stim
from quasiframe_stim.queries import no_detector_fires, observable_flips

__all__ = ["from_stim", "no_detector_fires", "observable_flips", "read_stim"]
