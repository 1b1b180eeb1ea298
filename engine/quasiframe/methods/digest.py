"""Digests that tie a checkpoint to its subject. They are part of the file format."""

import hashlib
import json

from quasiframe.circuit.operation import Action
from quasiframe.circuit.question import Question
from quasiframe.planner.plan import Plan


def plan_digest(plan: Plan) -> str:
    """A digest of what decides a plan's samples."""
    tables = {c.table for term in plan.terms for c in term.network.components}
    tensors = {table: _digest(table.tensor.tobytes()) for table in tables}
    terms = [
        [
            term.coefficient,
            term.direction,
            term.form is not None,
            [[c.node.outputs, c.node.inputs, tensors[c.table]] for c in term.network.components],
        ]
        for term in plan.terms
    ]
    return _digest(json.dumps([plan.constant, terms]).encode())


def question_digest(question: Question) -> str:
    """A digest of a circuit and a query, whatever their wires and gates are called."""
    first = question.terms[0]
    actions: dict[Action, str] = {}
    for action, _, _ in first.operations:
        if action not in actions:
            actions[action] = _digest(action.kraus.tobytes())
    description = [
        question.constant,
        first.wires.spaces,
        sorted((wire, state.tobytes().hex()) for wire, state in first.wires.states.items()),
        [(actions[action], inputs, outputs) for action, inputs, outputs in first.operations],
        [
            (term.coefficient, sorted((w, e.tobytes().hex()) for w, e in term.effects.items()))
            for term in question.terms
        ],
        *(term.open for term in question.terms if term.open),
    ]
    return _digest(json.dumps(description).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
