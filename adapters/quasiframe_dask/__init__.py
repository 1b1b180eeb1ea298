"""Sampling and sweeps on a `dask.distributed` cluster, with the bits of a local run."""

from quasiframe_dask.connection import connect
from quasiframe_dask.errors import ClusterError
from quasiframe_dask.executor import DaskExecutor

__all__ = ["ClusterError", "DaskExecutor", "connect"]
