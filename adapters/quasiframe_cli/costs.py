"""The subcommands that print what sampling would cost: `plan` and `compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import quasiframe as qf
from quasiframe_cli import options, output, problem, values
from quasiframe_cli.importing import Source, with_source
from quasiframe_cli.messages import engine_messages
from quasiframe_cli.watcher import Watcher


@click.command()
@with_source
@options.queries
@options.accuracy()
@options.limits
@options.planner
@options.option("--save", "PATH", values.output_path, "Save the plan for `quasiframe sample`.")
@options.picture("--plot-blocks", "the negativity of the blocks")
@options.picture("--plot-history", "the negativity in each cycle of optimization")
@options.as_json
def plan(
    source: Source,
    save: Path | None,
    plot_blocks: Path | None,
    plot_history: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Show what sampling would cost for one query.

    FILE is as for `quasiframe estimate`.

    \b
    Examples:
      quasiframe plan example:noisy-brickwork --outcome '49=0,50=0' --save brickwork.plan
      quasiframe plan circuit.json --outcome 0110 --frame wigner --merge-width 3 --optimizer none
    """
    circuit, (query, title), arguments = _read(source, **settings)
    with engine_messages(), Watcher() as watcher:
        planned = qf.plan(circuit, query, progress=watcher, **arguments)
    if save:
        qf.save_plan(planned, save)
    output.show_report(planned, title, as_json)
    output.draw("plot_blocks", planned, plot_blocks)
    output.draw("plot_history", planned, plot_history)


@click.command()
@with_source
@options.queries
@options.option(
    "--frame",
    "NAME",
    str,
    "A frame to compare. Repeatable.  [default: every built-in one that fits]",
    multiple=True,
)
@options.accuracy()
@options.limits
@options.stages
@options.picture("--plot", "each frame's negativity after each stage")
@options.as_json
def compare(
    source: Source, frame: Sequence[str], plot: Path | None, as_json: bool, **settings: Any
) -> None:
    """Compare frames on one query, with the same merging for all.

    FILE is as for `quasiframe estimate`. Unless set, the merge width is 2 and the optimizer is
    joint; neither can be auto.

    \b
    Example:
      quasiframe compare example:noisy-brickwork --outcome '49=0,50=0' --frame pauli --frame wigner
    """
    circuit, (query, title), arguments = _read(source, **settings)
    with engine_messages(), Watcher() as watcher:
        compared = qf.compare_frames(circuit, query, frame or None, progress=watcher, **arguments)
    output.show_report(compared, title, as_json)
    output.draw("plot_comparison", compared, plot)


def _read(
    source: Source, outcome: Sequence[str], observable: Sequence[str], **settings: Any
) -> tuple[qf.Circuit, problem.Titled, dict[str, Any]]:
    # Click would keep only the last of a repeated option, and answer another question.
    if len(outcome) + len(observable) != 1:
        raise click.UsageError(options.NO_QUERY)
    program, arguments = source.read(settings)
    return program.circuit, problem.read_queries(program, outcome, observable)[0], arguments
