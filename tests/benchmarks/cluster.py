"""What a Dask cluster costs, and what limits it: `python -m tests.benchmarks.cluster`."""

import operator
import os
import pickle
import time
from unittest import mock

import quasiframe as qf
from quasiframe.methods.driver import Driver
from quasiframe.methods.estimator import Task
from quasiframe.methods.run import Goal, Run
from quasiframe.methods.sampling.design import design, population
from quasiframe.runtime.budget import Budget
from quasiframe.solver.accuracy import Accuracy
from quasiframe.solver.conclusion import ValueEvidence
from quasiframe_dask import connect, pipeline
from quasiframe_dask.tasks import packed
from tests.benchmarks import table
from tests.quasiframe_dask.cluster import local_cluster

WORKERS_AT_SCALE = 1000


class Replay:
    """Answers every chunk at once with the first one's tally, which leaves the driver's own work.

    Items are packed, and results unpacked, as they are for a cluster.
    """

    def map(self, function, shared, items):
        tally = None
        for item in items:
            packed(item)
            tally = tally or packed(function(shared, item))
            yield pickle.loads(tally)


def overhead(plan, samples, seed, executor, workers):
    def run(**where):
        qf.sample(plan, samples // 20, seed=seed, **where)
        return table.timed(lambda: qf.sample(plan, samples, seed=seed, **where), repeats=2)

    (local, here), (remote, there) = run(threads=workers), run(executor=executor)
    same = (local.raw, local.low, local.high) == (remote.raw, remote.low, remote.high)
    table.row(
        f"{samples:,} samples on {workers} threads, and on {workers} worker processes",
        f"{table.seconds(here)} and {table.seconds(there)}",
    )
    table.row("both give the same bits", table.yes_or_no(same))
    _, least = table.timed(lambda: qf.sample(plan, 1, seed=seed, executor=executor), repeats=5)
    table.row("one sample on the cluster: the fixed cost of a call", table.seconds(least))


def task_cost(executor, count):
    """The scheduler of a LocalCluster runs in this process, on a thread of its own."""

    def clocks():
        return executor.client.run_on_scheduler(time.thread_time), time.process_time()

    with mock.patch.object(pipeline, "_MAX_BATCH", 1):
        before = clocks()
        list(executor.map(operator.mul, 2, range(count)))
        scheduler, both = (
            (end - start) / count for start, end in zip(before, clocks(), strict=True)
        )
    table.row("the scheduler's processor time for a task", table.seconds(scheduler))
    table.row("the client's processor time for a task", table.seconds(both - scheduler))
    return scheduler, both - scheduler


def limits(plan, seed, seconds, scheduler, client):
    chunks = design(plan, Goal(plan.epsilon, plan.delta, 10**15), seed).chunks
    _, work = table.timed(lambda: chunks.draw((0, chunks.size)), repeats=20)
    table.row(f"a worker's time for a chunk of {chunks.size:,} samples", table.seconds(work))
    rate = 1 / pipeline.TASK_SECONDS_PER_THREAD
    table.row(
        f"the client's load at {WORKERS_AT_SCALE:,} threads", f"{client * rate:.0%} of a core"
    )
    table.row(
        f"the scheduler's load at {WORKERS_AT_SCALE:,} threads", f"{scheduler * rate:.0%} of a core"
    )
    for name, count, progress in [
        ("a fixed count", 10**15, None),
        ("until ε is proved", None, None),
        ("until ε is proved, with progress", None, lambda _: None),
    ]:
        goal = Goal(1e-7, plan.delta, count)
        run = Run("sample", plan.question, population(plan), goal, design(plan, goal, seed))
        budget = Budget(seconds, progress=progress)
        evidence = ValueEvidence(
            Task(plan.question, 1e-7, plan.delta, seed, budget), Accuracy(1e-7)
        )
        Driver(budget, Replay(), None, evidence.preview).drive(run)
        each = budget.elapsed / run.tally.samples * run.design.chunks.size
        fed = (1 - client * rate) * work / each
        table.row(
            f"the driver's time for a chunk, {name}",
            f"{1e6 * each:.0f} µs: feeds {fed:.0f} threads",
        )


def main():
    parser = table.parser(__doc__)
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="of one thread each")
    parser.add_argument("--seconds", type=float, default=5, help="of sampling in each timed run")
    options = parser.parse_args()
    circuit = qf.workloads.brickwork(100, 297, 0.02, seed=options.seed)
    query = qf.Outcome({49: 0, 50: 0})
    plan = qf.plan(circuit, query, frame="general", merger="sweep", merge_width=2)
    samples = int(options.seconds * options.workers / plan.terms[0].walk.seconds_per_sample)

    table.header(options.seed, "quantity", "measured")
    with local_cluster(options.workers) as cluster, connect(cluster.scheduler_address) as executor:
        overhead(plan, samples, options.seed, executor, options.workers)
        scheduler, client = task_cost(executor, max(int(200 * options.seconds), 10))
    limits(plan, options.seed, options.seconds / 5, scheduler, client)


if __name__ == "__main__":
    main()
