"""One term's sum over bits, with the best tree found for it so far."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from quasiframe.circuit.question import Term
from quasiframe.clifford.decomposition import decompose_action
from quasiframe.clifford.form import CliffordForm, clifford_form
from quasiframe.errors import MemoryLimitError, UnsupportedError
from quasiframe.methods.subspace import costs, search
from quasiframe.methods.subspace.compiler import compiled
from quasiframe.methods.subspace.leaves import gather_leaves
from quasiframe.methods.subspace.parity_sum import ParitySum
from quasiframe.methods.subspace.tree import Tree
from quasiframe.runtime.arrays import Real
from quasiframe.runtime.budget import Budget, format_bytes

WORK = "the subspace method"


def misfit(term: Term) -> str | None:
    """The first part of the term that has no place in a Clifford form."""
    for action in dict.fromkeys(operation.action for operation in term.operations):
        if decompose_action(action) is None:
            return f"the operation {action.name!r}"
    if any(term.wires.spaces[wire].dimension != 2 for wire in (*term.effects, *term.open)):
        return "a query on a wire or digit that has not two levels"
    return None


def check_fit(term: Term) -> None:
    if (part := misfit(term)) is not None:
        raise UnsupportedError(
            f"{WORK} takes Clifford gates, Pauli rotations, Pauli noise, damping, resets and "
            f"measurements of qubits, and not {part}; use another method"
        )


def form_of(term: Term, budget: Budget) -> CliffordForm:
    """The form of a term that fits."""
    if (form := clifford_form(term, budget, signed=True)) is None:
        raise MemoryLimitError(
            f"the Clifford form needs more than max_memory, which is "
            f"{format_bytes(budget.memory)}; raise max_memory, or use another method"
        )
    return form


class _Known(NamedTuple):
    """A tree that another term of the call has, and the rounds of annealing that it took."""

    tree: Tree
    rounds: int


@dataclass(eq=False)
class TermPlan:
    """Terms that differ in a few effects have much the same leaves, so they pass trees on."""

    total: ParitySum
    budget: Budget
    cache: dict[object, Any]

    def __post_init__(self) -> None:
        self.leaves = gather_leaves(self.total, self.budget)
        self.matrices = search.leaf_matrices(self.leaves, self.budget)
        self.tree = search.measured(self.matrices, search.chain(len(self.matrices)))
        self.rounds = 0
        self.key = TermPlan, tuple(self.leaves.sizes)
        self._borrow()

    @property
    def seconds(self) -> float:
        return costs.run_seconds(self.tree, self.budget.threads)

    @property
    def bytes(self) -> float:
        return costs.ENTRY_BYTES * self.tree.peak

    @property
    def search_seconds(self) -> float:
        return costs.annealing_seconds(len(self.matrices), self.rounds)

    def improve(self) -> None:
        """One more round. Its seed is not the user's: an exact value should not depend on that."""
        if self._borrow():
            return
        sweeps = costs.sweeps(self.rounds)
        found = search.annealed(self.matrices, self.tree, sweeps, self.rounds, self.budget)
        self.tree = min(self.tree, found, key=self._rank)
        self.rounds += 1
        self.cache[self.key] = _Known(self.tree, self.rounds)

    def run(self) -> Real:
        """The term's value and its radius."""
        # Other methods may have used up the time for exploring, though a short search still pays.
        while self.search_seconds < costs.LAST_SEARCH_SHARE * self.seconds:
            self.improve()
        program = compiled(self.total, self.leaves, self.tree.children, self.budget)
        self.budget.check_memory(program.bytes, WORK)
        return program.run(self.budget)

    def _borrow(self) -> bool:
        """Take another term's tree if it is better; say whether that spares rounds of search."""
        known: _Known | None = self.cache.get(self.key)
        if known is None or known.rounds <= self.rounds:
            return False
        tree = search.measured(self.matrices, known.tree.children)
        self.tree = min(self.tree, tree, key=self._rank)
        if tree.products > costs.BORROWED_SLACK * known.tree.products:
            return False
        self.rounds = known.rounds
        return True

    def _rank(self, tree: Tree) -> tuple[float, float]:
        excess = max(costs.ENTRY_BYTES * tree.peak, self.budget.room)
        return excess, costs.run_seconds(tree, self.budget.threads)
