"""The circuit and the query that a command line states."""

from collections.abc import Sequence
from typing import NamedTuple

import click

import quasiframe as qf
from quasiframe_cli.files import load
from quasiframe_cli.noise import Noise, add_noise
from quasiframe_cli.observables import parse_observable
from quasiframe_cli.outcomes import parse_outcome


class Problem(NamedTuple):
    """`title` is the query as it was read, with every wire by its full name."""

    circuit: qf.Circuit
    query: qf.Query
    title: str


def read_problem(
    file: str, outcome: Sequence[str], observable: Sequence[str], noise: Sequence[Noise]
) -> Problem:
    # Click would keep only the last of a repeated option, and answer another question.
    if len(outcome) + len(observable) != 1:
        raise click.UsageError(
            "give one --outcome, such as 'q[0]=1,q[2]=0', or one --observable, such as 'X0*Z2'"
        )
    program = load(file)
    query: qf.Query
    try:
        if outcome:
            query, title = parse_outcome(outcome[0], program)
        else:
            query, title = parse_observable(observable[0], program)
    except qf.InvalidInputError as error:
        flag = "--outcome" if outcome else "--observable"
        raise qf.InvalidInputError(f"{flag}: {error}") from None
    if noise:
        add_noise(program.circuit, noise)
    return Problem(program.circuit, query, title)
