"""The subcommands."""

import contextlib
import functools
import importlib.metadata
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import quasiframe as qf
from quasiframe_cli import options, output, values
from quasiframe_cli.figures import figures
from quasiframe_cli.messages import engine_messages, reported
from quasiframe_cli.noise import Noise
from quasiframe_cli.problem import read_problem
from quasiframe_cli.watcher import Watcher


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # A stream in a legacy code page may lack ± or ε, which is no reason to lose a result.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with reported():
            return super().invoke(ctx)


def _version() -> str:
    try:
        return importlib.metadata.version("quasiframe")
    except importlib.metadata.PackageNotFoundError:
        return "unknown, since it is not installed"


@click.group(
    "quasiframe",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(_version(), prog_name="quasiframe")
def main() -> None:
    """Outcome probabilities of wide, noisy quantum circuits, with proved error bars.

    \b
    Estimate a probability in a shipped circuit of 100 noisy qubits:
      quasiframe estimate example:noisy-brickwork --outcome '49=0,50=0'
    Add noise to an OpenQASM program, and ask how often its register c holds 5:
      quasiframe estimate adder.qasm --noise depolarize:0.01 --outcome 'c=5'
    See what sampling a Cirq circuit would cost:
      quasiframe plan circuit.json --observable 'X(q(0))*Z(q(1))'
    """


@main.command()
@options.problem
@options.accuracy()
@options.option(
    "--method",
    None,
    click.Choice(["auto", "sample", "contract", "propagate"]),
    "How to find the answer.  [default: auto]",
)
@options.time_limit
@options.memory_limit
@options.option("--cutoff", "NUMBER", float, "Propagation drops terms smaller than this.")
@options.option("--max-terms", "N", values.count, "The most terms that propagation keeps.")
@options.planner
@options.running
@options.picture("--plot-convergence", "the narrowing interval")
@options.as_json
def estimate(
    file: str,
    outcome: Sequence[str],
    observable: Sequence[str],
    noise: Sequence[Noise],
    **settings: Any,
) -> None:
    """Estimate a probability or an expectation value.

    FILE is Cirq JSON, OpenQASM 2 or 3, - for standard input, example:noisy-brickwork or
    example:kicked-ising. The interval is always proved. Ctrl-C prints the estimate so far.

    \b
    Examples:
      quasiframe estimate example:noisy-brickwork --outcome '49=0,50=0'
      quasiframe estimate example:kicked-ising --observable Z62 --json
      quasiframe estimate circuit.json --outcome 'q(0)=1,q(2)=0' --epsilon 0.001
      quasiframe estimate - --noise depolarize:0.01 --outcome 'c=5' < adder.qasm
    """
    circuit, query, title = read_problem(file, outcome, observable, noise)
    _answer(functools.partial(qf.estimate, circuit, query), title, **settings)


@main.command()
@options.problem
@options.accuracy()
@options.time_limit
@options.memory_limit
@options.planner
@options.option("--save", "PATH", values.output_path, "Save the plan for `quasiframe sample`.")
@options.picture("--plot-blocks", "the negativity of the blocks")
@options.picture("--plot-history", "the negativity after each stage")
@options.as_json
def plan(
    file: str,
    outcome: Sequence[str],
    observable: Sequence[str],
    noise: Sequence[Noise],
    save: Path | None,
    plot_blocks: Path | None,
    plot_history: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Show what sampling would cost, before paying for it.

    FILE is as for `quasiframe estimate`.

    \b
    Examples:
      quasiframe plan example:noisy-brickwork --outcome '49=0,50=0' --save brickwork.plan
      quasiframe plan circuit.json --outcome 0110 --frame wigner --merge-width 3 --optimizer none
    """
    circuit, query, title = read_problem(file, outcome, observable, noise)
    with engine_messages(), Watcher() as watcher:
        planned = qf.plan(circuit, query, progress=watcher, **options.given(settings))
    if save:
        qf.save_plan(planned, save)
    if as_json:
        output.show_json(planned.summary(), title)
    else:
        click.echo(f"{title}\n{planned}")
    output.draw_plan(planned, plot_blocks, plot_history)


@main.command()
@click.argument("planfile", type=click.Path(path_type=Path))
@options.option("--samples", "N", values.count, "How many to draw, such as 1e6.", required=True)
@options.accuracy("the plan's", "the plan's")
@options.option("--max-seconds", "NUMBER", values.seconds, "Stop early after this time.")
@options.running
@options.picture("--plot-convergence", "the narrowing interval")
@options.as_json
def sample(planfile: Path, samples: int, **settings: Any) -> None:
    """Draw a fixed number of samples from a saved plan.

    \b
    Example:
      quasiframe plan example:noisy-brickwork --outcome '49=0,50=0' --save brickwork.plan
      quasiframe sample brickwork.plan --samples 1e6 --seed 1
    """
    _answer(functools.partial(qf.sample, qf.load_plan(planfile), samples), None, **settings)


@main.command()
def frames() -> None:
    """List the names that --frame takes."""
    click.echo("\n".join(qf.frame_names()))


main.add_command(figures)


def _answer(
    run: Callable[..., qf.Estimate],
    title: str | None,
    scheduler: str | None,
    plot_convergence: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    watcher = Watcher()
    try:
        with _cluster(scheduler) as executor, engine_messages(), watcher:
            result = run(progress=watcher, executor=executor, **options.given(settings))
    except KeyboardInterrupt:
        if watcher.latest is not None:
            output.show_estimate(watcher.latest, title, as_json)
        raise
    output.show_estimate(result, title, as_json)
    if plot_convergence:
        output.draw_estimates([*watcher.history, result], plot_convergence)


def _cluster(address: str | None) -> contextlib.AbstractContextManager[qf.Executor | None]:
    if address is None:
        return contextlib.nullcontext()
    import quasiframe_dask

    return quasiframe_dask.connect(address)
