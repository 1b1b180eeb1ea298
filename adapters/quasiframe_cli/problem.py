"""The queries that a command line states."""

import contextlib
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import quasiframe as qf
from quasiframe_cli.observables import parse_observable
from quasiframe_cli.outcomes import parse_outcome
from quasiframe_cli.program import Program

# A comma inside parentheses belongs to a name, as in `q(0, 1)`.
_NAME = re.compile(r"(?:[^,(]|\([^)]*\)?)+")


class Titled(NamedTuple):
    """`title` is the query as it was read, with every wire by its full name."""

    query: qf.Query
    title: str


def read_queries(
    program: Program, outcomes: Sequence[str], observables: Sequence[str], given: Sequence[str] = ()
) -> list[Titled]:
    """The outcomes and then the observables, each post-selected on all that is given."""
    with _blamed("--outcome"):
        queries = [Titled(*parse_outcome([text], program)) for text in outcomes]
    with _blamed("--observable"):
        queries += [Titled(*parse_observable(text, program)) for text in observables]
    if not given:
        return queries
    condition, echo = read_condition(program, given)
    return [
        Titled(query.given(condition), f"{title[:-1]} | {echo}{title[-1]}")
        for query, title in queries
    ]


def read_condition(program: Program, given: Sequence[str]) -> tuple[qf.Outcome, str]:
    """The outcome that all of the texts hold, and how it was read."""
    with _blamed("--given"):
        condition, title = parse_outcome(given, program)
    return condition, title.removeprefix("P(").removesuffix(")")


def read_wires(program: Program, texts: Sequence[str]) -> list[Hashable]:
    """The wires of lists with commas between, in which A..B stands for the wires from A to B.

    >>> read_wires(Program(qf.Circuit(9)), ["2..4, 0", "8..7"])
    [2, 3, 4, 0, 8, 7]
    """
    wires = []
    with _blamed("--wires"):
        for name in (name.strip() for text in texts for name in _NAME.findall(text)):
            is_wire = program.wire(name) is not None
            if not is_wire and (register := program.register(name)):
                wires += register
                continue
            ends = [name] if is_wire else name.split("..", 1)
            places = [program.wires.index(program.known_wire(end)) for end in ends]
            run = program.wires[min(places) : max(places) + 1]
            wires += run if places[0] <= places[-1] else run[::-1]
    return wires


def read_records(program: Program, texts: Sequence[str]) -> list[str | qf.Digit]:
    """The keys and single digits of lists with commas between."""
    records: list[str | qf.Digit] = []
    with _blamed("--records"):
        for text in texts:
            # Cirq's default key for several qubits has commas of its own.
            is_one = program.key(text) is not None or program.digit(text)
            for name in [text] if is_one else _NAME.findall(text):
                if (key := program.key(name)) is not None:
                    records.append(key)
                elif digit := program.digit(name):
                    key, index = digit
                    records.append(program.circuit.record(key)[index])
                else:
                    raise program.unknown_record(name)
    return records


@contextlib.contextmanager
def _blamed(flag: str) -> Iterator[None]:
    try:
        yield
    except qf.InvalidInputError as error:
        raise qf.InvalidInputError(f"{flag}: {error}") from None
