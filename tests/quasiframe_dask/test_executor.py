import contextlib
import dataclasses
import itertools
import operator
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cirq
import pytest
import sympy

import quasiframe as qf
from quasiframe_cirq import QuasiframeSimulator
from quasiframe_dask import DaskExecutor, connect, pipeline
from tests.fixtures.make import BY_METHOD, common_problem
from tests.quasiframe import oracle
from tests.quasiframe.stored import SAMPLING_METHODS
from tests.quasiframe_cli.running import QASM, fields
from tests.quasiframe_dask import cluster as work

CIRCUIT, QUERY = qf.workloads.brickwork(4, 5, 0.02, seed=3), qf.Outcome({1: 0, 2: 1})
NOISY = {"frame": "pauli", "merger": "sweep", "merge_width": 2, "optimizer": None}


@pytest.fixture(scope="module")
def cluster():
    with work.local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def executor(cluster):
    with connect(cluster.scheduler_address, timeout=60) as executor:
        executor.client.wait_for_workers(2)
        yield executor


def bits(estimate):
    return dataclasses.replace(estimate, seconds=0)


def test_every_port_is_on_the_loopback_interface(executor):
    psutil = pytest.importorskip("psutil")
    for pid in [os.getpid(), *executor.client.run(os.getpid).values()]:
        sockets = psutil.Process(pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}


def test_results_come_in_order_and_in_few_tasks(cluster, executor):
    before = cluster.scheduler.n_tasks
    assert list(executor.map(operator.mul, 3, range(5000))) == list(range(0, 15000, 3))
    assert list(executor.map(operator.mul, 3, [])) == []
    assert cluster.scheduler.n_tasks - before < 500


def test_a_batch_that_turns_slow_is_split_and_stays_in_order(executor, monkeypatch):
    monkeypatch.setattr(pipeline, "LEAST_TASK_SECONDS", 0.01)
    items = [(number, 0.04 * (200 <= number < 215)) for number in range(400)]
    assert list(executor.map(work.delayed_product, 2, items)) == list(range(0, 800, 2))


@pytest.mark.filterwarnings("error")
def test_a_large_shared_object_is_opened_once_by_every_worker(executor):
    seen = set(executor.map(work.whereabouts, work.Stamped(bytes(12 << 20)), [0.01] * 60))
    assert sorted(pid for pid, _, _ in seen) == sorted(executor.client.run(os.getpid).values())
    assert {length for _, _, length in seen} == {12 << 20}


def test_an_endless_map_works_a_little_ahead_and_leaves_nothing_behind(cluster, executor):
    numbers = itertools.count()
    items = ((number, pipeline.LEAST_TASK_SECONDS) for number in numbers)
    with contextlib.closing(executor.map(work.delayed_product, 1, items)) as results:
        assert list(itertools.islice(results, 3)) == [0, 1, 2]
    assert next(numbers) <= 3 + 2 * pipeline.HELD_PER_THREAD
    assert work.eventually(lambda: not cluster.scheduler.tasks)


def test_sampling_has_the_local_bits(executor):
    options = {"method": "sample", "seed": 5, "epsilon": 0.04, "delta": 1e-4, **NOISY}
    remote = qf.estimate(CIRCUIT, QUERY, executor=executor, **options)
    assert bits(remote) == bits(qf.estimate(CIRCUIT, QUERY, **options))
    assert remote.converged
    assert remote.standard_error > 0
    assert remote.low <= oracle.value(CIRCUIT, QUERY) <= remote.high


@pytest.mark.parametrize("method", SAMPLING_METHODS)
def test_every_sampling_method_has_the_local_bits(executor, method):
    options = BY_METHOD | {"method": method, "epsilon": 0.08}
    remote = qf.estimate(*common_problem(), executor=executor, **options)
    assert bits(remote) == bits(qf.estimate(*common_problem(), threads=1, **options))
    assert remote.standard_error > 0


def test_the_command_takes_a_scheduler(cluster):
    asked = ["estimate", "-", "--outcome", "011", "--seed", 1, "--method", "sample"]
    asked += ["--merge-width", "none"]
    remote = fields(*asked, "--scheduler", cluster.scheduler_address, text=QASM)
    assert remote | {"seconds": 0} == fields(*asked, text=QASM) | {"seconds": 0}


def test_a_sweep_over_one_growing_circuit_with_records(executor):
    def problems():
        circuit = qf.workloads.brickwork(3, 3, seed=1).measure(0, key="m")
        for step in range(30):
            circuit.gate(qf.gates.rotation("X", 0.1), 1, condition={"m": (1,)})
            yield circuit, qf.Outcome({1: step % 2})

    remote = qf.estimate_many(problems(), seed=2, executor=executor)
    assert list(map(bits, remote)) == list(map(bits, qf.estimate_many(problems(), seed=2)))
    *_, last = problems()
    assert remote[-1].value == pytest.approx(oracle.value(*last), abs=1e-9)


def test_a_sweep_carries_a_local_frame_class_there_and_warnings_back(executor):
    class Own(qf.PauliFrame):
        pass

    options = {**NOISY, "frame": Own(), "method": "sample", "epsilon": 1e-9, "max_seconds": 0.2}
    with pytest.warns(qf.NotConvergedWarning, match="problem 0"):
        qf.estimate_many([(CIRCUIT, QUERY)], executor=executor, **options)


def test_a_sweep_through_cirq(executor):
    a, b = cirq.LineQubit.range(2)
    program = cirq.Circuit(cirq.ry(sympy.Symbol("t"))(a), cirq.CX(a, b), cirq.rx(0.3)(b))
    asked = program, [cirq.Z(b), cirq.Z(a) * cirq.Y(b)], cirq.Linspace("t", 0.2, 2, 4)
    found = QuasiframeSimulator(executor=executor).simulate_expectation_values_sweep(*asked)
    expected = cirq.Simulator().simulate_expectation_values_sweep(*asked)
    for row, truth in zip(found, expected, strict=True):
        assert row == pytest.approx(truth, abs=1e-5)


def test_errors_arrive_as_themselves(executor):
    with pytest.raises(qf.InvalidInputError, match="wire 9"):
        qf.estimate_many([(CIRCUIT, QUERY), (CIRCUIT, qf.Outcome({9: 0}))], executor=executor)
    with pytest.raises(qf.InvalidInputError, match="cannot be sent"):
        list(executor.map(operator.mul, threading.Lock(), [1]))


def test_threads_share_an_executor(executor):
    def total(factor):
        return sum(executor.map(operator.mul, factor, range(500)))

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(total, [1, 2, 3])) == [124750, 249500, 374250]


@pytest.mark.parametrize("victims", [1, 2], ids=["one", "every holder of the plan"])
def test_killed_workers_change_no_bit(executor, victims):
    plan = qf.plan(CIRCUIT, QUERY, **NOISY)
    pids = list(executor.client.run(os.getpid).values())
    doomed = pids[:victims]

    def kill(progress):
        while doomed and progress.fraction is not None and progress.fraction > 0.01:
            os.kill(doomed.pop(), signal.SIGKILL)

    # The pause keeps most of the run unsent when the workers die.
    class Paced:
        def map(self, function, shared, items):
            def slow(shared, item):
                time.sleep(0.01)
                return function(shared, item)

            return executor.map(slow, shared, items)

    remote = qf.sample(plan, 10**7, seed=8, executor=Paced(), progress=kill)
    assert not doomed
    assert bits(remote) == bits(qf.sample(plan, 10**7, seed=8))
    assert work.eventually(lambda: len(executor.client.nthreads()) == 2)
    assert len(set(pids) - set(executor.client.run(os.getpid).values())) == victims


def test_a_client_is_not_an_executor(executor):
    with pytest.raises(qf.InvalidInputError, match=r"DaskExecutor\(client\)"):
        qf.estimate(CIRCUIT, QUERY, executor=executor.client)
    with pytest.raises(qf.InvalidInputError, match="connect"):
        DaskExecutor("tcp://127.0.0.1:1")
    with pytest.raises(qf.InvalidInputError, match="patience"):
        DaskExecutor(executor.client, patience=-1)
