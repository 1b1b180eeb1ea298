"""The options that several subcommands share. One that is not given keeps the engine's default."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import click

import quasiframe as qf
from quasiframe.planner.options import MAX_MERGE_WIDTH
from quasiframe.runtime.budget import (
    DEFAULT_DELTA,
    DEFAULT_EPSILON,
    DEFAULT_MEMORY,
    DEFAULT_SECONDS,
    format_bytes,
)
from quasiframe_cli import values
from quasiframe_cli.noise import CHANNELS, parse_noise
from quasiframe_cli.parameters import parse_parameters

Decorator: TypeAlias = Callable[[Callable[..., None]], Callable[..., None]]

NO_QUERY = "give one --outcome, such as 'q[0]=1,q[2]=0', or one --observable, such as 'X0*Z2'"


def option(flag: str, metavar: str | None, kind: Any, text: str, **settings: Any) -> Decorator:
    kind = _explaining(kind) if inspect.isfunction(kind) else kind
    return click.option(flag, metavar=metavar, type=kind, help=text, **settings)


def _explaining(parse: Callable[[str], object]) -> Callable[[str], object]:
    """Older versions of click drop the message of a parser's `ValueError`."""

    @functools.wraps(parse)
    def checked(text: str) -> object:
        try:
            return parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return checked


def picture(flag: str, subject: str) -> Decorator:
    return option(flag, "PATH", values.picture_path, f"Draw {subject} as PNG, SVG or PDF.")


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The engine's keyword arguments for the options that the user gave."""
    return {
        name: None if value == "none" and name in _MAY_BE_NONE else value
        for name, value in options.items()
        if value is not None
    }


_MAY_BE_NONE = ("max_seconds", "merge_width", "optimizer")


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def accuracy(epsilon: object = DEFAULT_EPSILON, delta: object = DEFAULT_DELTA) -> Decorator:
    return _together(
        option("--epsilon", "NUMBER", float, f"The additive error to prove.  [default: {epsilon}]"),
        option("--delta", "NUMBER", float, f"The chance that sampling misses.  [default: {delta}]"),
        option("--seed", "N", int, "Makes the result repeatable."),
    )


source = _together(
    click.argument("file"),
    click.option(
        "--param",
        "parameters",
        metavar="NAME=VALUE",
        type=_explaining(parse_parameters),
        multiple=True,
        help="A value for a symbol or input, as in theta=0.5 or theta=pi/4. Repeatable.",
    ),
    option(
        "--noise",
        "KIND:P",
        parse_noise,
        f"A channel after every gate, on each of its qubits: {', '.join(CHANNELS)}. Repeatable.",
        multiple=True,
    ),
    option(
        "--noise-after",
        "NAME",
        str,
        "In Stim, put the noise on every qubit after each such instruction, as TICK or MR.",
        multiple=True,
    ),
    click.option(
        "--drop-final-measurements",
        is_flag=True,
        help="Read the state before the measurements that end the circuit.",
    ),
)
queries = _together(
    option(
        "--outcome",
        "TEXT",
        str,
        "Levels of wires and records, as in 'q[0]=1,c[2]=0' or 'c=5'; or a digit for each wire, "
        "as in 01x1, where x ignores one; or a Qiskit counts key, as in counts:0010. In Stim, "
        "detectors=0 says that no detector fires.",
        multiple=True,
    ),
    option(
        "--observable",
        "TEXT",
        str,
        "A sum of Pauli products, as in '0.5*X(q[0])*Z(q[1]) - Z2'.",
        multiple=True,
    ),
)
condition = option(
    "--given", "TEXT", str, "Post-select on this outcome, written as for --outcome.", multiple=True
)
limits = _together(
    option(
        "--max-seconds",
        "NUMBER",
        values.seconds,
        f"A time limit, importing included, or none.  [default: {DEFAULT_SECONDS:g}]",
    ),
    option(
        "--max-memory",
        "SIZE",
        values.byte_count,
        f"A memory limit, such as 2GiB or 500MB.  [default: {format_bytes(DEFAULT_MEMORY)}]",
    ),
)
solver = _together(
    option("--relative-epsilon", "NUMBER", float, "The error to prove, as a share of the value."),
    option(
        "--method",
        None,
        click.Choice(["auto", *qf.method_names()]),
        "How to find the answer.  [default: auto]",
    ),
    limits,
    option("--cutoff", "NUMBER", float, "Propagation drops terms smaller than this."),
    option("--max-terms", "N", values.count, "The most terms that propagation keeps."),
)
running = _together(
    option("--threads", "N", int, "Threads to use.  [default: one for each core]"),
    option("--scheduler", "ADDRESS", str, "Sample on this Dask cluster, such as tcp://host:8786."),
)
checkpoint = option(
    "--checkpoint", "PATH", values.output_path, "Keep the samples here, and resume from them."
)
stages = _together(
    option(
        "--direction",
        None,
        click.Choice(["auto", "forward", "backward"]),
        "The way that samples walk.",
    ),
    click.option(
        "--light-cone/--no-light-cone",
        default=None,
        help="Drop what cannot affect the query.  [default: light-cone]",
    ),
    option(
        "--merge-width",
        "N",
        values.width,
        f"The most wires in a merged block: 1 to {MAX_MERGE_WIDTH}, auto or none.",
    ),
    option(
        "--optimizer",
        None,
        click.Choice(["auto", "joint", "local", "none"]),
        "How frames are improved.",
    ),
)
planner = _together(
    option(
        "--frame",
        "NAME",
        values.frame,
        "auto, a name that `quasiframe frames` lists, or one for each dimension, as in "
        "2=pauli,3=wigner.",
    ),
    stages,
    option("--merger", None, click.Choice(["auto", "greedy", "sweep"]), "How gates are grouped."),
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
