"""Circuits and queries that print as the code that builds them."""

from collections.abc import Mapping
from typing import Any

from quasiframe.circuit.circuit import Circuit
from quasiframe.circuit.query import Effect, Observable
from quasiframe.testing.strategies.parts import Call


class DrawnCircuit(Circuit):
    """A circuit whose repr is an expression in `qf` and `quasiframe.testing.matrices`."""

    def __init__(self, dimensions: Mapping[int, int]) -> None:
        super().__init__(dimensions)
        self._source = [f"qf.Circuit({dimensions!r})"]
        self._transcribed = 0

    def call(self, method: str, *arguments: object, **options: object) -> None:
        """Call one of the circuit's methods, leaving out the options that are None."""
        options = {name: value for name, value in options.items() if value is not None}
        getattr(self, method)(*arguments, **options)
        written = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in options.items())]
        self._source.append(f".{method}({', '.join(written)})")
        self._transcribed = len(self.operations)

    def __repr__(self) -> str:
        later = ["# and what was added after the draw"] * (len(self.operations) > self._transcribed)
        return "(\n" + "".join(f"    {line}\n" for line in self._source + later) + ")"


class DrawnEffect(Effect):
    def __init__(self, factors: Mapping[Any, Call]) -> None:
        super().__init__(factors)
        self._source = f"qf.Effect({factors!r})"

    def __repr__(self) -> str:
        return self._source


class DrawnObservable(Observable):
    def __init__(self, products: list[tuple[float, dict[Any, Any]]]) -> None:
        """Each product maps wires either to Pauli letters or to calls."""
        total, sources = Observable(), []
        for weight, factors in products:
            letters = all(isinstance(factor, str) for factor in factors.values())
            make = Observable.pauli if letters else Observable.product
            total += weight * make(factors)
            sources.append(f"{weight} * qf.Observable.{make.__name__}({factors!r})")
        super().__init__(total.terms)
        self._source = " + ".join(sources)

    def __repr__(self) -> str:
        return self._source

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # Hypothesis would otherwise print a dataclass field by field.
        printer.text(self._source)
