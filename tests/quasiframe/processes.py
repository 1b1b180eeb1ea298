"""Runs a function in a forked copy of the test process."""

import gc
import os
import signal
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
