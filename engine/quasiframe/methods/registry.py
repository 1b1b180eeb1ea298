"""The methods by name. Of two that cost the same, the earlier is chosen."""

from quasiframe.methods.bp.estimator import BeliefPropagation
from quasiframe.methods.contraction.estimator import Contraction
from quasiframe.methods.estimator import Estimator
from quasiframe.methods.faults.estimator import Faults
from quasiframe.methods.mps.estimator import MatrixProduct
from quasiframe.methods.propagation.estimator import Propagation
from quasiframe.methods.sampling.estimator import Sampling
from quasiframe.methods.sparse.estimator import Sparse
from quasiframe.methods.subspace.estimator import Subspace
from quasiframe.methods.trajectories.estimator import Trajectories

METHODS: dict[str, type[Estimator]] = {
    method.name: method
    for method in (
        Contraction,
        Subspace,
        Propagation,
        Sampling,
        MatrixProduct,
        BeliefPropagation,
        Trajectories,
        Faults,
        Sparse,
    )
}


def method_names() -> list[str]:
    """The names that `method=` accepts besides "auto".

    >>> "contract" in method_names()
    True
    """
    return list(METHODS)
