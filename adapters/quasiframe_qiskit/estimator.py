"""Qiskit's estimator primitive."""

import math
import numbers
import uuid
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
from qiskit.primitives import BaseEstimatorV2, BasePrimitiveJob, DataBin, PrimitiveResult, PubResult
from qiskit.primitives.containers import EstimatorPubLike
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.providers import JobStatus
from qiskit.quantum_info import PauliList, SparseObservable

import quasiframe as qf
from quasiframe.runtime.budget import DEFAULT_EPSILON
from quasiframe.solver.settings import EstimateOptions, Settings
from quasiframe_qiskit.convert import from_qiskit
from quasiframe_qiskit.device import checked_noise
from quasiframe_qiskit.observables import observable_from_qiskit

EXACT_PRECISION = 1e-9
"""What a precision of 0 asks for, as a share of the sum of the coefficients' sizes."""


class QuasiframeEstimator(BaseEstimatorV2):  # type: ignore[misc]
    """A Qiskit estimator whose values are proved to within their precision.

    `noise` is that of `from_qiskit`, and `options` are those of `qf.estimate_many`. A pub's
    metadata has the arrays `low`, `high`, `converged` and `method`, in the shape of its values.

    >>> from qiskit.circuit import Parameter, QuantumCircuit
    >>> circuit = QuantumCircuit(1)
    >>> _ = circuit.ry(Parameter("angle"), 0)
    >>> (result,) = QuasiframeEstimator().run([(circuit, "Z", [[1.0], [2.0]])]).result()
    >>> result.data.evs.round(4), result.metadata["converged"]
    (array([ 0.5403, -0.4161]), array([ True,  True]))
    """

    def __init__(
        self,
        noise: object = None,
        *,
        default_precision: float = DEFAULT_EPSILON,
        **options: Unpack[EstimateOptions],
    ) -> None:
        for name in {"epsilon", "relative_epsilon"} & options.keys():
            raise qf.InvalidInputError(f"an estimator has no {name}; use default_precision")
        Settings.checked(options)
        self.default_precision = _checked_precision(default_precision)
        self._noise = checked_noise(noise)
        self._options = options

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> BasePrimitiveJob:
        """Estimate each pub. The job that is returned has already finished."""
        precision = self.default_precision if precision is None else _checked_precision(precision)
        coerced = [(EstimatorPub.coerce(given, precision), given) for given in pubs]
        results = [self._answer(pub, given) for pub, given in coerced]
        return _FinishedJob(PrimitiveResult(results, metadata={"version": 2}))

    def _answer(self, pub: EstimatorPub, given: EstimatorPubLike) -> PubResult:
        circuits = np.empty(pub.parameter_values.shape, object)
        for index in np.ndindex(circuits.shape):
            circuits[index] = from_qiskit(
                pub.parameter_values.bind(pub.circuit, index), self._noise
            )
        observables = np.empty(pub.observables.shape, object)
        stated = pub.observables if isinstance(given, EstimatorPub) else given[1]
        for index in np.ndindex(observables.shape):
            observables[index] = _observable(stated, index)
        sizes = [sum(abs(weight) for weight, _ in each.terms) for each in observables.flat]
        epsilon = pub.precision or EXACT_PRECISION * (max(sizes, default=0) or 1)
        options: EstimateOptions = {**self._options, "epsilon": epsilon}
        estimates = qf.estimate_many(list(np.broadcast(circuits, observables)), **options)

        def gathered(field: str, kind: type) -> np.ndarray[Any, Any]:
            return np.array([getattr(each, field) for each in estimates], kind).reshape(pub.shape)

        data = DataBin(
            evs=gathered("value", float), stds=gathered("standard_error", float), shape=pub.shape
        )
        metadata = {
            "low": gathered("low", float),
            "high": gathered("high", float),
            "converged": gathered("converged", bool),
            "method": gathered("method", str),
            "target_precision": pub.precision,
            "circuit_metadata": pub.circuit.metadata,
        }
        return PubResult(data, metadata)


def _checked_precision(precision: object) -> float:
    if not isinstance(precision, numbers.Real) or not 0 <= float(precision) < math.inf:
        raise qf.InvalidInputError(f"the precision is {precision!r}; use a number of 0 or more")
    return float(precision)


def _observable(given: Any, index: tuple[int, ...]) -> qf.Observable:
    """Read from what the user gave, since making a pub drops coefficients below 10⁻⁸."""
    if hasattr(given, "shape") and not isinstance(given, PauliList):
        given = given[index] if len(given.shape) == len(index) else given
    elif index:
        return _observable(given[index[0]], index[1:])
    if isinstance(given, str):
        given = {given: 1.0}
    if isinstance(given, Mapping):
        first, *others = (SparseObservable(label) * weight for label, weight in given.items())
        given = sum(others, first)
    return observable_from_qiskit(given)


class _FinishedJob(BasePrimitiveJob):  # type: ignore[misc]
    """Work is done in the caller's thread, where Ctrl-C and warnings reach it."""

    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(str(uuid.uuid4()))
        self._result = result

    def result(self) -> PrimitiveResult:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def done(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> bool:
        return False
