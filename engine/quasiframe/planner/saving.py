"""Plans as documents and files."""

import dataclasses
from typing import Any

from quasiframe.circuit.operation import Space
from quasiframe.clifford.form import CliffordForm
from quasiframe.frames.frame import WireFrame
from quasiframe.network.network import Component, Network, Table, checked_direction
from quasiframe.network.wiring import Node, Part, Segment
from quasiframe.planner.plan import Plan, checked_plan
from quasiframe.planner.term_plan import Stage, TermPlan
from quasiframe.planner.validation import check_plan
from quasiframe.runtime import archive

_NUMBERS = ("constant", "low", "high", "margin", "epsilon", "delta")


def save_plan(plan: Plan, path: archive.PathLike) -> None:
    """Write the plan, atomically. Frames are saved as matrices, so loading needs no subclass.

    >>> import tempfile
    >>> import quasiframe as qf
    >>> plan = qf.plan(qf.workloads.brickwork(3, 4), qf.Outcome({0: 0}), merge_width=None)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     qf.save_plan(plan, f"{folder}/brickwork.plan")
    ...     loaded = qf.load_plan(f"{folder}/brickwork.plan")
    >>> qf.sample(loaded, 1000, seed=1).raw == qf.sample(plan, 1000, seed=1).raw
    True
    """
    section = plan_section(checked_plan(plan))
    archive.write(archive.checked_path(path, "plan"), "plan", {"plan": section})


def load_plan(path: archive.PathLike) -> Plan:
    """The plan in a file from `save_plan`, or in a checkpoint. It samples to the same bits."""
    return archive.read(archive.checked_path(path, "plan"), ("plan", "checkpoint"), restored_plan)


def plan_section(plan: Plan) -> archive.Section:
    terms = [
        {
            "coefficient": term.coefficient,
            "direction": term.direction,
            "description": term.description,
            "stages": term.stages,
            "history": term.history,
            "network": _network_document(term.network),
            "form": term.form and _fields(term.form),
            "protects_rare_branches": term.protects_rare_branches,
        }
        for term in plan.terms
    ]
    return archive.Section.of({name: getattr(plan, name) for name in _NUMBERS} | {"terms": terms})


def restored_plan(sections: archive.Sections) -> Plan:
    document = sections("plan")
    terms = tuple(
        TermPlan(
            term["coefficient"],
            _restored_network(term["network"]),
            checked_direction(term["direction"]),
            term["description"],
            tuple(Stage(*stage) for stage in term["stages"]),
            tuple(term["history"]),
            None if term["form"] is None else CliffordForm(**term["form"]),
            bool(term.get("protects_rare_branches", False)),
        )
        for term in document["terms"]
    )
    plan = Plan(terms, **{name: document[name] for name in _NUMBERS})
    check_plan(plan)
    return plan


def _fields(form: CliffordForm) -> dict[str, Any]:
    return {field.name: getattr(form, field.name) for field in dataclasses.fields(form)}


def _network_document(network: Network) -> dict[str, Any]:
    frames = {frame: at for at, frame in enumerate(dict.fromkeys(network.frames.values()))}
    tables: dict[Table, int] = {}
    tensors, components = [], []
    for component in network.components:
        node = component.node
        if component.table not in tables:
            tables[component.table] = len(tables)
            tensors.append([len(node.outputs), component.tensor, node.transfer])
        components.append([tables[component.table], node.outputs, node.inputs, node.parts])
    return {
        "frames": [[f.dimension, f.parameters, f.analysis, f.synthesis] for f in frames],
        "segments": [[wire, name, *space] for wire, name, space in network.segments],
        "segment_frames": [[leg, frames[frame]] for leg, frame in network.frames.items()],
        "tensors": tensors,
        "components": components,
    }


def _restored_network(document: dict[str, Any]) -> Network:
    frames = [WireFrame(None, *frame) for frame in document["frames"]]
    frame_of = {leg: frames[at] for leg, at in document["segment_frames"]}
    tables = [(Table(tensor, split), transfer) for split, tensor, transfer in document["tensors"]]
    components = []
    for at, outputs, inputs, listed in document["components"]:
        table, transfer = tables[at]
        parts = tuple(Part(place, name, kind, tuple(wires)) for place, name, kind, wires in listed)
        node = Node(transfer, tuple(outputs), tuple(inputs), parts)
        components.append(Component(node, tuple([frame_of[leg] for leg in node.legs]), table))
    segments = [Segment(wire, name, Space(*space)) for wire, name, *space in document["segments"]]
    return Network(tuple(components), segments)
