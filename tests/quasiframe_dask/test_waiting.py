"""Clusters that are absent, empty or gone."""

import operator
import signal
import sys
import threading

import pytest

import quasiframe as qf
from quasiframe_dask import ClusterError, DaskExecutor, connect
from tests.quasiframe import oracle
from tests.quasiframe_dask.cluster import eventually, local_cluster, reserved_port

CIRCUIT, QUERY = qf.workloads.brickwork(3, 3, seed=3), qf.Outcome({1: 0})


@pytest.fixture
def empty():
    with local_cluster(0) as cluster, connect(cluster.scheduler_address, timeout=60) as executor:
        yield cluster, executor


def once_waiting(cluster, action):
    def has_batches():
        return any("batch" in key[0] for key in list(cluster.scheduler.tasks))

    thread = threading.Thread(target=lambda: eventually(has_batches) and action())
    thread.start()
    return thread


def test_max_seconds_ends_a_run_without_workers(empty):
    plan = qf.plan(CIRCUIT, QUERY, merge_width=None)
    with pytest.warns(qf.NotConvergedWarning, match="after 0 of"):
        sampled = qf.sample(plan, 1000, max_seconds=0.2, executor=empty[1])
    with pytest.warns(qf.NotConvergedWarning):
        estimated = qf.estimate(CIRCUIT, QUERY, method="sample", max_seconds=0.3, executor=empty[1])
    for result in (sampled, estimated):
        assert (result.samples, result.converged) == (0, False)
        assert result.low <= oracle.value(CIRCUIT, QUERY) <= result.high


def test_patience_ends_a_sweep_without_workers(empty):
    with pytest.raises(ClusterError, match="no workers"):
        qf.estimate_many([(CIRCUIT, QUERY)], executor=DaskExecutor(empty[1].client, patience=0.1))


def test_ctrl_c_ends_the_wait_and_cancels_the_work(empty):
    cluster, executor = empty
    main = threading.get_ident()
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = once_waiting(cluster, lambda: signal.pthread_kill(main, signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            list(executor.map(operator.mul, 2, range(9)))
    finally:
        thread.join()
        signal.signal(signal.SIGINT, usual)
    assert eventually(lambda: not cluster.scheduler.tasks)


def test_a_worker_that_joins_late_does_the_work(empty):
    cluster, executor = empty
    thread = once_waiting(cluster, lambda: cluster.scale(1))
    assert list(executor.map(operator.mul, 2, range(9))) == list(range(0, 18, 2))
    thread.join()


@pytest.mark.parametrize("end", ["scheduler", "client"])
def test_losing_the_connection(empty, end):
    cluster, executor = empty
    thread = once_waiting(cluster, cluster.close if end == "scheduler" else executor.client.close)
    for _ in range(2):
        with pytest.raises(ClusterError, match="closed or lost"):
            list(executor.map(operator.mul, 2, range(9)))
        thread.join()


@pytest.mark.parametrize("silent", [False, True], ids=["refusing", "silent"])
def test_a_scheduler_that_cannot_be_reached(silent):
    pytest.importorskip("distributed")
    with reserved_port() as holder:
        if silent:
            holder.listen()
        address = f"tcp://127.0.0.1:{holder.getsockname()[1]}"
        with pytest.raises(ClusterError, match="cannot be reached"), connect(address, timeout=0.2):
            pass


@pytest.mark.parametrize("address", ["", None, "nonsense://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_what_is_no_address(address):
    pytest.importorskip("distributed")
    with pytest.raises(qf.InvalidInputError, match="write it like"), connect(address, timeout=30):
        pass


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(qf.QuasiframeError, match=r"pip install '\.\[dask\]'"), connect(""):
        pass
