"""The figures of a comparison with the peers: their file, and their table."""

import json
from typing import NamedTuple

from tests.benchmarks import table

OURS = "quasiframe"
PROVED, HINDSIGHT, UNPROVED = "proved", "hindsight", "unproved"
KINDS = {
    PROVED: "exact or proved",
    HINDSIGHT: "unproved: the coarsest truncation that lands near the value, picked with hindsight",
    UNPROVED: "unproved: at a truncation or limit fixed beforehand",
}
SET_UP = (
    "Our time runs from the circuit to the answer, set-up included. A peer is handed its own "
    "gates, already cut to the light cone, and neither that nor its compiling is counted (quimb's "
    "search for a path is). Where set-up is counted on both sides, Clifft starts from the whole "
    "circuit's text."
)
_SIGNS = {PROVED: "", HINDSIGHT: " †", UNPROVED: " ‡"}


class Entry(NamedTuple):
    """One program on one workload: a time and a kind of answer, or a `remark` on why it has none.

    `agrees` is given for a peer's proved answer: whether its interval overlaps ours.
    """

    seconds: float | None = None
    kind: str | None = None
    value: float | None = None
    setting: str = ""
    agrees: bool | None = None
    remark: str = ""


class Standings(NamedTuple):
    """`rows` holds the entries by workload and program, and `versions` those of the peers."""

    machine: str
    versions: dict[str, str]
    rows: dict[str, dict[str, Entry]]

    @property
    def programs(self):
        return [OURS, *self.versions]

    def save(self, path):
        rows = _mapped(Entry._asdict, self.rows)
        path.write_text(json.dumps(self._asdict() | {"rows": rows}, indent=1), encoding="utf-8")

    @classmethod
    def load(cls, path):
        saved = cls(**json.loads(path.read_text(encoding="utf-8")))
        return saved._replace(rows=_mapped(lambda fields: Entry(**fields), saved.rows))


def _mapped(function, rows):
    return {
        title: {program: function(entry) for program, entry in row.items()}
        for title, row in rows.items()
    }


def _cell(entry):
    if entry is None:
        return ""
    return "none" if entry.remark else table.seconds(entry.seconds) + _SIGNS[entry.kind]


def print_table(standings):
    peers = ", ".join(f"{peer} {version}" for peer, version in standings.versions.items())
    print(f"{standings.machine} Peers: {peers or 'none'}.")
    rows = standings.rows.values()
    table.start("workload", *standings.programs)
    for title, row in standings.rows.items():
        table.row(title, *(_cell(row.get(program)) for program in standings.programs))
    signs = " ".join(f"{_SIGNS[kind].strip()} {KINDS[kind]}." for kind in (HINDSIGHT, UNPROVED))
    print(f"\nA time without a sign is for an answer that is {KINDS[PROVED]}. {signs}\n{SET_UP}")
    checks = [each.agrees for row in rows for each in row.values() if each.agrees is not None]
    print(f"Of the peers' {len(checks)} exact or proved answers, {sum(checks)} agree with ours.\n")
    for peer in standings.versions:
        remarks = [row[peer].remark for row in rows if peer in row and row[peer].remark]
        if remarks:
            print(f"- Where {peer} has none: {'; '.join(remarks)}.")
