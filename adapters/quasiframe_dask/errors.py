"""What can go wrong with a cluster, and with having Dask at all."""

import importlib

from quasiframe import QuasiframeError


class ClusterError(QuasiframeError, ConnectionError):
    """The scheduler cannot be reached, or the cluster cannot go on with the work."""


class MissingExtraError(QuasiframeError, ImportError):
    """Dask is not installed."""


def require_dask() -> None:
    try:
        importlib.import_module("distributed")
    except ImportError as error:
        raise MissingExtraError(
            f"a cluster needs Dask ({error}); run pip install '.[dask]' in a clone of quasiframe"
        ) from None
