"""Stim itself, or what to say when the `stim` extra is not installed."""

from quasiframe import QuasiframeError


class MissingStimError(QuasiframeError, ImportError):
    """The package of the `stim` extra is not installed."""


try:
    import stim
except ModuleNotFoundError:
    raise MissingStimError(
        "Stim circuits need the package stim, which is not installed; "
        "run pip install '.[stim]' in a clone of quasiframe"
    ) from None

__all__ = ["stim"]
