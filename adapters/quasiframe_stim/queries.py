"""The usual questions about an error-correction circuit."""

import quasiframe as qf
from quasiframe.circuit.checks import is_integer


def no_detector_fires(circuit: qf.Circuit) -> qf.Outcome:
    """The outcome in which every detector reads 0: a postselected run is accepted.

    >>> from quasiframe_stim import from_stim
    >>> no_detector_fires(from_stim("M 0 1 \\n DETECTOR rec[-1] \\n DETECTOR rec[-2]"))
    Outcome({}, records={'detectors': (0, 0)})
    """
    return qf.Outcome(records={"detectors": [0] * len(circuit.record("detectors"))})


def observable_flips(circuit: qf.Circuit, index: int = 0) -> qf.Outcome:
    """The outcome in which one observable reads 1: a logical error, if nothing is decoded.

    >>> from quasiframe_stim import from_stim
    >>> observable_flips(from_stim("M 0 \\n OBSERVABLE_INCLUDE(1) rec[-1]"), 1)
    Outcome({}, records={'observables': (None, 1)})
    """
    count = len(circuit.record("observables"))
    if not is_integer(index) or not 0 <= index < count:
        raise qf.InvalidInputError(
            f"the circuit has {count} observable(s), so none has index {index!r}; "
            "use an index that an OBSERVABLE_INCLUDE names"
        )
    return qf.Outcome(records={"observables": [1 if k == index else None for k in range(count)]})
