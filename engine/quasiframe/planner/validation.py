"""Checks on a plan from a file. Kernels do not check their indices, so these must hold."""

import math

import numpy as np

from quasiframe.clifford.form import CliffordForm
from quasiframe.clifford.pieces import NOISE, ROTATION
from quasiframe.network.network import Network
from quasiframe.planner.plan import Plan
from quasiframe.runtime.archive import require
from quasiframe.runtime.arrays import Array

_MAX_NOISE_STRINGS = 6


def check_plan(plan: Plan) -> None:
    require(all(map(math.isfinite, (plan.constant, plan.low, plan.high))), "the range")
    require(plan.low <= plan.high and plan.margin >= 0, "the range")
    require(plan.epsilon > 0 and 0 < plan.delta < 1, "the accuracy")
    for term in plan.terms:
        require(math.isfinite(term.coefficient) and term.coefficient, "a coefficient")
        _check_network(term.network)
        if term.form is not None:
            _check_form(term.form)


def _check_network(network: Network) -> None:
    require(network.components, "a network")
    for table in {component.table for component in network.components}:
        require(table.tensor.dtype == np.float64 and np.isfinite(table.tensor).all(), "a tensor")
    live: set[int] = set()
    for component in network.components:
        node, shape = component.node, component.tensor.shape
        require(shape == tuple([len(f.analysis) for f in component.frames]), "a tensor's shape")
        rows = math.prod(shape[: len(node.outputs)])
        require(len(component.table.matrix) == rows, "a tensor's number of outputs")
        for leg in node.inputs:
            require(leg in live, "the wiring")
            live.remove(leg)
        for leg in node.outputs:
            require(leg not in live and 0 <= leg < len(network.segments), "the wiring")
            live.add(leg)
    require(not live, "the wiring")


def _check_form(form: CliffordForm) -> None:
    def has(array: Array, dtype: type, *shape: int) -> bool:
        return bool(array.dtype == dtype and array.shape == shape and np.isfinite(array).all())

    steps, words = len(form.kinds), len(form.start)
    require(
        words > 0
        and words % 2 == 0
        and math.isfinite(form.scale)
        and has(form.start, np.uint64, words)
        and all(has(a, np.int64, steps) for a in (form.kinds, form.closes, form.first_entries))
        and has(form.first_strings, np.int64, steps + 1)
        and has(form.strings, np.uint64, int(form.first_strings[-1]), words)
        and has(form.weights, np.float64, steps, 2)
        and has(form.tables, np.float64, len(form.tables)),
        "a Clifford form's layout",
    )
    noise, sizes = form.kinds == NOISE, np.diff(form.first_strings)
    entries = form.first_entries[noise]
    require(
        form.first_strings.min() >= 0
        and ((form.kinds >= ROTATION) & (form.kinds <= NOISE)).all()
        and ((sizes >= 1) & (sizes <= np.where(noise, _MAX_NOISE_STRINGS, 1))).all()
        and (form.closes < 32 * words).all()
        and ((entries >= 0) & (entries <= len(form.tables) - (1 << sizes[noise]))).all(),
        "a Clifford form's steps",
    )
