"""The checker for subclasses of Frame."""

from collections.abc import Callable, Iterable

import numpy as np

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.question import Term
from quasiframe.frames.basis import combine
from quasiframe.frames.frame import Chart, Frame
from quasiframe.frames.registry import FrameLike, find_frame
from quasiframe.runtime.arrays import Array, Complex, Real
from quasiframe.testing import matrices
from quasiframe.testing.perturbation import perturbed_network, stepped

_SPREADS = (0.0, 0.1, 0.3, 1.0, 1.0)
_STEP = 1e-5
_VALUE_TOLERANCE = 1e-10
_SLOPE_TOLERANCE = 1e-4


def assert_consistent_frame(
    frame: FrameLike, dimensions: Iterable[int] = (2, 3, 4), *, seed: int = 0
) -> None:
    """Check a family of frames in each of `dimensions` that it supports.

    The laws are shape, finiteness, repeatability, Hermiticity, duality, chart consistency,
    gradients and probability invariance. They are tried at the initial parameters and at random
    ones, and the AssertionError names the first that is broken.

    >>> from quasiframe import PauliFrame
    >>> assert_consistent_frame(PauliFrame())
    >>> class Unscaled(PauliFrame):
    ...     def duals(self, dimension, parameters):
    ...         return self.operators(dimension, parameters)
    >>> assert_consistent_frame(Unscaled())  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: Unscaled() breaks duality in dimension 2: ...
    """
    family, dimensions = find_frame(frame), list(dimensions)
    supported = [dimension for dimension in dimensions if family.supports(dimension)]
    if not supported:
        raise AssertionError(
            f"{family!r} supports none of the dimensions {dimensions}, so nothing was checked; "
            "pass dimensions in which it exists"
        )
    for dimension in supported:
        _Checker(family, dimension, seed).run()


class _Checker:
    """One family in one dimension. Each law may assume those before it."""

    def __init__(self, family: Frame, dimension: int, seed: int) -> None:
        self.family, self.dimension, self.seed = family, dimension, seed
        self.generator = np.random.default_rng(seed)
        self.initial = np.array(family.initial_parameters(dimension), np.float64).ravel()
        self.where = "at its initial parameters"
        self.points = 0

    def run(self) -> None:
        for spread in _SPREADS if self.initial.size else _SPREADS[:1]:
            parameters = self.initial + spread * self.generator.normal(size=self.initial.size)
            self.where = f"at the parameters {np.array2string(parameters, threshold=16)}"
            self.duality(parameters)
        if self.initial.size:
            self.where = "near its initial parameters"
            self.chart()
        self.where = "with different parameters on each wire segment"
        self.invariance()

    def require(self, holds: object, law: str, finding: str) -> None:
        if not holds:
            raise AssertionError(
                f"{self.family!r} breaks {law} in dimension {self.dimension}: {finding} "
                f"({self.where})"
            )

    def compare(self, got: Array, wanted: Array, tolerance: float, law: str, finding: str) -> None:
        self.require(
            got.shape == wanted.shape, law, f"{finding}: shape {got.shape} for {wanted.shape}"
        )
        gap = np.abs(got - wanted).max()
        self.require(
            gap <= tolerance * max(1, np.abs(wanted).max()), law, f"{finding} by {gap:.2g}"
        )

    def evaluated(self, method: str, parameters: Real) -> Complex:
        """The result of `operators` or `duals`, after the laws that concern it alone."""
        d, call, given = self.dimension, getattr(self.family, method), parameters.copy()
        array = np.array(call(d, given), np.complex128)
        self.require(
            array.shape[1:] == (d, d) and len(array) >= d * d,
            "shape",
            f"{method}() has shape {array.shape}; return at least {d * d} matrices of shape "
            f"({d}, {d}), or refuse this dimension in supports()",
        )
        self.points = self.points or len(array)
        self.require(
            len(array) == self.points,
            "shape",
            f"{method}() gives {len(array)} matrices for a frame of {self.points} points",
        )
        self.require(np.isfinite(array).all(), "finiteness", f"{method}() holds NaN or infinity")
        self.require(
            np.array_equal(given, parameters), "repeatability", f"{method}() alters its parameters"
        )
        again = np.array(call(d, given), np.complex128)
        finding = f"two calls of {method}() differ"
        self.compare(again, array, _VALUE_TOLERANCE, "repeatability", finding)
        finding = f"{method}() differ from their adjoints"
        self.compare(array.conj().swapaxes(1, 2), array, _VALUE_TOLERANCE, "Hermiticity", finding)
        return array

    def duality(self, parameters: Real) -> None:
        operators, duals = (self.evaluated(method, parameters) for method in ("operators", "duals"))
        flat, size = operators.reshape(self.points, -1), self.dimension**2
        rank = np.linalg.matrix_rank(flat)
        finding = f"the operators span {rank} of the {size} dimensions of Hermitian matrices"
        self.require(rank == size, "duality", finding)
        pairing = duals.swapaxes(1, 2).reshape(self.points, -1)
        # Rounding grows with the terms that cancel, as they do in an ill-conditioned frame.
        cancellation = float((np.abs(flat).T @ np.abs(pairing)).max())
        self.compare(
            flat.T @ pairing,
            np.eye(size),
            min(_VALUE_TOLERANCE * cancellation, 1e-6),
            "duality",
            "Σ Tr[F(λ) O] G(λ) differs from O",
        )

    def pair(self, parameters: Real) -> Complex:
        """G and F, stacked."""
        methods = self.family.operators, self.family.duals
        return np.array([method(self.dimension, parameters) for method in methods], np.complex128)

    def chart(self) -> None:
        d, law = self.dimension, "chart consistency"
        chart = self.family.chart([self.family.at(d)] * 2)
        for parameters in (chart.origin, stepped(chart, self.generator)):
            values = chart.matrices(parameters)
            for row, analysis, synthesis in zip(parameters, *values, strict=True):
                got = np.array([combine(synthesis.T / d, d), combine(analysis, d)])
                finding = "the chart's matrices differ from operators() and duals()"
                self.compare(got, self.pair(row), 100 * _VALUE_TOLERANCE, law, finding)
                self.jacobian(row)
            unmoved = chart.matrices(chart.moved(parameters, np.zeros((2, chart.size))))
            finding = "a step of zero moves the frame"
            self.compare(unmoved[1], values[1], 100 * _VALUE_TOLERANCE, law, finding)
            self.gradient(chart, parameters)

    def gradient(self, chart: Chart, parameters: Real) -> None:
        """The chart's gradient of a random linear loss."""
        analysis, synthesis = values = chart.matrices(parameters)
        left, right = (self.generator.normal(size=value.shape) for value in values)

        def loss(steps: Real) -> Real:
            first, second = chart.matrices(chart.moved(parameters, steps))
            return np.asarray((first * left).sum(axis=(1, 2)) + (second * right).sum(axis=(1, 2)))

        slopes = left @ analysis.swapaxes(1, 2), synthesis.swapaxes(1, 2) @ right
        self.compare(
            chart.gradient(parameters, values, slopes),
            _differences(loss, np.zeros((len(parameters), chart.size))).T,
            _SLOPE_TOLERANCE,
            "gradients",
            "the frame is not smooth, or its chart's gradient is wrong: finite differences miss it",
        )

    def jacobian(self, parameters: Real) -> None:
        jacobian = self.family.jacobian(self.dimension, parameters)
        if jacobian is None:
            return
        wanted = _differences(self.pair, parameters).swapaxes(0, 1)
        for name, got, slopes in zip(("operators", "duals"), jacobian, wanted, strict=True):
            finding = f"jacobian() differs from finite differences of {name}()"
            self.compare(np.asarray(got), slopes, _SLOPE_TOLERANCE, "gradients", finding)

    def invariance(self) -> None:
        d, seeds = self.dimension, self.generator.integers(1 << 30, size=4).tolist()
        state = matrices.random_density_matrix(d, seeds[0])
        gate, kraus = matrices.random_unitary(d, seeds[1]), matrices.random_channel(d, 2, seeds[2])
        effect = matrices.random_projector(d, seeds[3])
        circuit = Circuit(1, d).prepare(0, state).gate(gate, 0).channel(kraus, 0)
        term = Term(1.0, {0: effect}, circuit.operations, circuit.layout)
        got = perturbed_network(term, self.family, "forward", self.seed).contract()
        born = sum(np.vdot(effect, k @ state @ k.conj().T).real for k in kraus @ gate)
        finding = f"a circuit's probability comes out as {got:.10g} instead of {born:.10g}"
        self.require(abs(got - born) <= 100 * _VALUE_TOLERANCE, "probability invariance", finding)


def _differences(function: Callable[[Real], Array], at: Real) -> Array:
    """The derivatives along the last axis of `at`, stacked on a new first axis."""
    shifts = _STEP * np.eye(at.shape[-1])
    return np.array([(function(at + each) - function(at - each)) / (2 * _STEP) for each in shifts])
