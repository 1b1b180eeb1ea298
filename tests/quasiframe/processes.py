"""Runs a function in a forked copy of the test process, where it can be sent a Ctrl-C."""

import gc
import os
import signal
import threading
import traceback
import warnings

_HANG_SECONDS = 300


def start_fork(function):
    """The child's process id. It exits with 0 only if the function returns."""
    with warnings.catch_warnings():
        # Python warns of forking while other tests' threads are alive.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child:
        return child
    status = 1
    try:
        # Python drops a KeyboardInterrupt that lands in a finalizer of other tests' garbage.
        gc.freeze()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(_HANG_SECONDS)
        function()
        status = 0
    except BaseException:
        os.write(2, traceback.format_exc().encode())
    finally:
        os._exit(status)


def in_fork(function):
    _, status = os.waitpid(start_fork(function), 0)
    assert os.waitstatus_to_exitcode(status) == 0


def is_interrupted(work):
    """Whether `work(progress)` was ended by a SIGINT, sent soon after it began."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT])

    def arm(report):
        # Python drops an interrupt that lands in a finalizer, and loading a kernel leaves many.
        if report.fraction and not timer.ident:
            gc.collect()
            timer.start()

    try:
        try:
            work(arm)
        finally:
            timer.cancel()
            if timer.ident:
                timer.join()
    except KeyboardInterrupt:
        assert threading.active_count() == 1
        return True
    return False
