"""The subcommands that print answers: `estimate`, `sample` and `distribution`."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

import quasiframe as qf
from quasiframe_cli import options, output, problem, values
from quasiframe_cli.importing import Source, with_source
from quasiframe_cli.messages import engine_messages
from quasiframe_cli.watcher import Watcher

_FOR_ONE_RUN = ("checkpoint", "plot_convergence", "plot_attempts", "show_attempts")


@click.command()
@with_source
@options.queries
@options.condition
@options.accuracy()
@options.solver
@options.planner
@options.running
@options.checkpoint
@options.picture("--plot-convergence", "the narrowing interval")
@click.option("--show-attempts", is_flag=True, help="List what each method gave at each effort.")
@options.picture("--plot-attempts", "what each method gave at each effort")
@options.as_json
def estimate(
    source: Source,
    outcome: Sequence[str],
    observable: Sequence[str],
    given: Sequence[str],
    **settings: Any,
) -> None:
    """Estimate probabilities or expectation values.

    FILE is Cirq JSON, OpenQASM 2 or 3, QPY, Stim, - for standard input, example:noisy-brickwork,
    example:kicked-ising or example:grid. Each --outcome and each --observable gets an answer,
    whose interval is always proved. Ctrl-C prints the estimates so far.

    \b
    Examples:
      quasiframe estimate example:noisy-brickwork --outcome '49=0,50=0'
      quasiframe estimate example:kicked-ising --observable Z62 --observable Z63 --json
      quasiframe estimate circuit.json --param t=pi/4 --outcome 'q(0)=1,q(2)=0' --epsilon 0.001
      quasiframe estimate - --noise depolarize:0.01 --outcome 'c=5' < adder.qasm
      quasiframe estimate code.stim --outcome L0=1 --given detectors=0 --relative-epsilon 0.1
    """
    count = len(outcome) + len(observable)
    if not count:
        raise click.UsageError(options.NO_QUERY)
    is_one_run = count == 1 and not given
    if not is_one_run:
        for name in _FOR_ONE_RUN:
            if settings.pop(name):
                flag = name.replace("_", "-")
                raise click.UsageError(f"--{flag} is for a single query without --given")
    program, arguments = source.read(settings)
    queries = problem.read_queries(program, outcome, observable, given)
    if is_one_run:
        query, title = queries[0]
        _answer(functools.partial(qf.estimate, program.circuit, query), title, **arguments)
    else:
        _answer_each(program.circuit, queries, **arguments)


@click.command()
@click.argument("planfile", type=click.Path(path_type=Path))
@options.option("--samples", "N", values.count, "How many to draw, such as 1e6.", required=True)
@options.accuracy("the plan's", "the plan's")
@options.option("--max-seconds", "NUMBER", values.seconds, "Stop early after this time.")
@options.running
@options.checkpoint
@options.picture("--plot-convergence", "the narrowing interval")
@options.as_json
def sample(planfile: Path, samples: int, **settings: Any) -> None:
    """Draw a fixed number of samples from a saved plan.

    \b
    Example:
      quasiframe plan example:noisy-brickwork --outcome '49=0,50=0' --save brickwork.plan
      quasiframe sample brickwork.plan --samples 1e6 --seed 1
    """
    run = functools.partial(qf.sample, qf.load_plan(planfile), samples)
    _answer(run, None, **options.given(settings))


@click.command()
@with_source
@options.option(
    "--wires", "NAMES", str, "Wires to read, as in 'q[0],q[2]', '45..49' or 'q'.", multiple=True
)
@options.option(
    "--records",
    "NAMES",
    str,
    "Registers, measurement keys or single digits, as in 'c[2]' or 'D0,L0'.",
    multiple=True,
)
@options.condition
@options.accuracy()
@options.solver
@options.planner
@options.running
@options.picture("--plot", "the histogram with its intervals")
@options.as_json
def distribution(
    source: Source,
    wires: Sequence[str],
    records: Sequence[str],
    given: Sequence[str],
    plot: Path | None,
    scheduler: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Give the histogram of some wires and records.

    FILE is as for `quasiframe estimate`. All the intervals hold at once.

    \b
    Examples:
      quasiframe distribution example:noisy-brickwork --wires 48..51 --plot histogram.png
      quasiframe distribution adder.qasm --records c --given 'q[0]=1' --json
    """
    if not wires and not records:
        raise click.UsageError("give --wires, such as 'q[0],q[2]', or --records, such as c")
    program, arguments = source.read(settings)
    labels, keys = problem.read_wires(program, wires), problem.read_records(program, records)
    condition, echo = problem.read_condition(program, given) if given else (None, None)
    with _running(scheduler, Watcher()) as hooks:
        result = qf.distribution(
            program.circuit, labels, keys, given=condition, **hooks, **arguments
        )
    output.show_distribution(result, echo, as_json)
    output.draw("plot_distribution", result, plot)


def _answer(
    run: Callable[..., qf.Estimate],
    title: str | None,
    as_json: bool,
    scheduler: str | None = None,
    plot_convergence: Path | None = None,
    plot_attempts: Path | None = None,
    show_attempts: bool = False,
    **arguments: Any,
) -> None:
    watcher = Watcher()
    try:
        with _running(scheduler, watcher) as hooks:
            result = run(**hooks, **arguments)
    except KeyboardInterrupt:
        if watcher.latest is not None:
            output.show_estimate(watcher.latest, title, as_json, show_attempts)
        raise
    output.show_estimate(result, title, as_json, show_attempts)
    output.draw("plot_convergence", [*watcher.history, result], plot_convergence)
    output.draw("plot_attempts", result, plot_attempts)


def _answer_each(
    circuit: qf.Circuit,
    queries: Sequence[problem.Titled],
    as_json: bool,
    scheduler: str | None = None,
    **arguments: Any,
) -> None:
    # A report on the way may be of any query, or of one part of a ratio.
    watcher = Watcher(finished_only=True)
    titles = [title for _, title in queries]
    try:
        with _running(scheduler, watcher) as hooks:
            if len(queries) == 1:
                results = [qf.estimate(circuit, queries[0].query, **hooks, **arguments)]
            else:
                pairs = [(circuit, query) for query, _ in queries]
                results = qf.estimate_many(pairs, **hooks, **arguments)
    except KeyboardInterrupt:
        if watcher.finished:
            output.show_estimates(watcher.finished, titles, as_json)
        raise
    output.show_estimates(results, titles, as_json)


@contextlib.contextmanager
def _running(scheduler: str | None, watcher: Watcher) -> Iterator[dict[str, Any]]:
    """The `progress` and `executor` arguments for one call of the engine."""
    with _cluster(scheduler) as executor, engine_messages(), watcher:
        yield {"progress": watcher, "executor": executor}


def _cluster(address: str | None) -> contextlib.AbstractContextManager[qf.Executor | None]:
    if address is None:
        return contextlib.nullcontext()
    import quasiframe_dask

    return quasiframe_dask.connect(address)
