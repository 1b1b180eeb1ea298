"""A real cluster that listens on the loopback interface alone, and work for it to do."""

import logging
import os
import socket
import time
import uuid

import pytest


def local_cluster(workers, threads=1):
    distributed = pytest.importorskip("distributed")
    # With the dashboard off, the scheduler still opens an HTTP port, by default 8787.
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


def reserved_port():
    """A socket that owns a port, and refuses connections until it is told to listen."""
    holder = socket.socket()
    holder.bind(("127.0.0.1", 0))
    return holder


def eventually(condition):
    """The limit is only there so that a failure is not a hang."""
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


class Stamped:
    """Gets a new stamp each time that it is unpickled."""

    def __init__(self, ballast=b""):
        self.ballast, self.stamp = ballast, uuid.uuid4()

    def __reduce__(self):
        return Stamped, (self.ballast,)


def whereabouts(shared, seconds):
    time.sleep(seconds)
    return os.getpid(), shared.stamp, len(shared.ballast)


def delayed_product(factor, item):
    number, seconds = item
    time.sleep(seconds)
    return factor * number
