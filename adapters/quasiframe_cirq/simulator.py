"""A Cirq simulator whose answers are quasiframe estimates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import cirq

import quasiframe as qf
from quasiframe.circuit.query import Conditional
from quasiframe_cirq.convert import circuit_qubits, from_cirq
from quasiframe_cirq.observables import observable_from_cirq
from quasiframe_cirq.states import named_states

QueryLike: TypeAlias = qf.Query | cirq.PauliSumLike
OutcomeLike: TypeAlias = qf.Outcome | Mapping[cirq.Qid, int] | Sequence[int]


class QuasiframeSimulator(cirq.SimulatesExpectationValues):
    """Estimates expectation values and probabilities, averaged over noise and measurements.

    `noise` is a Cirq noise model or a one-qubit channel. The other options, such as `seed` and
    `epsilon`, are those of `qf.estimate`. A value that was not proved to be within ε comes with a
    `qf.NotConvergedWarning`.

    >>> qubit = cirq.LineQubit(0)
    >>> simulator = QuasiframeSimulator(noise=cirq.bit_flip(0.1), seed=1)
    >>> (value,) = simulator.simulate_expectation_values(cirq.Circuit(cirq.X(qubit)), cirq.Z(qubit))
    >>> round(value, 6)
    -0.8
    """

    def __init__(
        self, *, noise: cirq.NOISE_MODEL_LIKE = None, **options: Unpack[qf.EstimateOptions]
    ) -> None:
        self.noise = noise
        self.options = options

    def simulate_expectation_values_sweep_iter(
        self,
        program: cirq.AbstractCircuit,
        observables: cirq.PauliSumLike | list[cirq.PauliSumLike],
        params: cirq.Sweepable,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
        initial_state: Any = None,
        permit_terminal_measurements: bool = False,
    ) -> Iterator[list[float]]:
        listed = observables if isinstance(observables, list) else [observables]
        queries = [observable_from_cirq(observable) for observable in listed]
        order = _order(program, qubit_order)
        for row in self._sweep(
            program, queries, params, order, initial_state, permit_terminal_measurements
        ):
            yield [estimate.value for estimate in row]

    def simulate_probabilities(
        self,
        program: cirq.AbstractCircuit,
        outcomes: Iterable[OutcomeLike],
        param_resolver: cirq.ParamResolverOrSimilarType = None,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
        initial_state: Any = None,
    ) -> list[float]:
        """The probability of each outcome.

        An outcome is a `qf.Outcome`, a mapping from some qubits to their final levels, or one
        level for each qubit in `qubit_order`.
        """
        order = _order(program, qubit_order)
        queries = [_outcome(outcome, order) for outcome in outcomes]
        resolver = cirq.ParamResolver(param_resolver)
        (row,) = self._sweep(program, queries, resolver, order, initial_state)
        return [estimate.value for estimate in row]

    def estimate_sweep(
        self,
        program: cirq.AbstractCircuit,
        queries: QueryLike | list[QueryLike],
        params: cirq.Sweepable = None,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
        initial_state: Any = None,
    ) -> list[list[qf.Estimate]]:
        """The full estimates, with their proved intervals: `[point of the sweep][query]`."""
        converted = [
            query if isinstance(query, qf.Query) else observable_from_cirq(query)
            for query in (queries if isinstance(queries, list) else [queries])
        ]
        return self._sweep(program, converted, params, _order(program, qubit_order), initial_state)

    def _sweep(
        self,
        program: cirq.AbstractCircuit,
        queries: Sequence[qf.Query],
        params: cirq.Sweepable,
        order: Sequence[cirq.Qid],
        initial_state: object,
        permit_terminal_measurements: bool = True,
    ) -> list[list[qf.Estimate]]:
        resolvers = list(cirq.to_resolvers(params))
        qubits = list(dict.fromkeys([*order, *(named_states(initial_state) or ())]))
        # These are added after the conversion, so that they do not shift an integer initial state.
        idle = sorted({qubit for query in queries for qubit in _qubits(query)}.difference(qubits))

        def jobs() -> Iterator[tuple[qf.Circuit, qf.Query]]:
            for point, resolver in enumerate(resolvers):
                circuit = from_cirq(
                    program,
                    resolver=resolver,
                    noise=self.noise,
                    initial_state=initial_state,
                    qubits=qubits,
                )
                # Cirq's search visits every subcircuit, so the size limits must come first.
                if not point and not permit_terminal_measurements and circuit.keys:
                    _refuse_terminal_measurements(program)
                for qubit in idle:
                    circuit.add_wire(qubit, qubit.dimension)
                yield from ((circuit, query) for query in queries)

        estimates = iter(qf.estimate_many(jobs(), **self.options))
        return [[next(estimates) for _ in queries] for _ in resolvers]


def _order(program: cirq.AbstractCircuit, order: cirq.QubitOrderOrList) -> Sequence[cirq.Qid]:
    qubits = circuit_qubits(program)
    try:
        return cirq.QubitOrder.as_qubit_order(order).order_for(qubits)
    except ValueError as error:
        raise qf.InvalidInputError(
            f"qubit_order: {error} List each of the circuit's qubits once."
        ) from None


def _outcome(outcome: OutcomeLike, order: Sequence[cirq.Qid]) -> qf.Outcome:
    if isinstance(outcome, qf.Outcome):
        return outcome
    if isinstance(outcome, Mapping):
        return qf.Outcome(outcome)
    if not isinstance(outcome, Iterable) or len(outcome) != len(order):
        raise qf.InvalidInputError(
            f"the outcome {outcome!r} does not fit {len(order)} qubit(s); pass a list of outcomes, "
            "each a mapping from qubits to levels or one level for each qubit"
        )
    return qf.Outcome(dict(zip(order, outcome, strict=True)))


def _qubits(query: qf.Query) -> Iterator[cirq.Qid]:
    labels: Iterable[object] = ()
    if isinstance(query, Conditional):
        labels = [*_qubits(query.query), *_qubits(query.condition)]
    elif isinstance(query, qf.Outcome):
        labels = query.levels
    elif isinstance(query, qf.Effect):
        labels = query.factors
    elif isinstance(query, qf.Observable):
        labels = [label for _, factors in query.terms for label in factors]
    return (label for label in labels if isinstance(label, cirq.Qid))


def _refuse_terminal_measurements(program: cirq.AbstractCircuit) -> None:
    if program.are_any_measurements_terminal():
        raise qf.InvalidInputError(
            "the circuit has terminal measurements, which dephase the state that the observables "
            "read; remove them, or pass permit_terminal_measurements=True"
        )
