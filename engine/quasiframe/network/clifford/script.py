"""A term's states, operations and effects as recipes on numbered qubits."""

from quasiframe.budget import Budget
from quasiframe.circuit.operation import Action
from quasiframe.circuit.question import Term
from quasiframe.network.clifford.binary import STAGE
from quasiframe.network.clifford.pieces import Recipe
from quasiframe.network.clifford.recipes import action_recipe, effect_recipe, state_recipe
from quasiframe.network.clifford.tableau import Script


def term_script(term: Term, budget: Budget) -> tuple[float, Script] | None:
    """The term, without its coefficient, as a number times a script that starts from |0…0⟩."""
    recipes: list[Recipe] = []
    places: dict[Action | tuple[bool, bytes], int] = {}
    uses: list[int] = []
    widths: list[int] = []
    wires: list[int] = []
    # A classical wire that ends where another begins hands its qubit over.
    heirs: dict[int, int] = {}
    for action, inputs, outputs in term.operations:
        if action not in places:
            budget.check_time(STAGE)
            recipe = action_recipe(action)
            if recipe is None:
                return None
            places[action] = len(recipes)
            recipes.append(recipe)
        if inputs != outputs:
            pairs = zip(inputs, outputs, strict=False)
            heirs.update([(new, heirs.get(old, old)) for old, new in pairs])
        uses.append(places[action])
        widths.append(len(outputs))
        wires += outputs

    scale = 1.0
    factors: dict[bytes, float] = {}
    for wire, effect in term.effects.items():
        if len(effect) != 2:
            return None
        key = effect.tobytes()
        if key not in factors:
            places[True, key] = len(recipes)
            factors[key], recipe = effect_recipe(effect)
            recipes.append(recipe)
        scale *= factors[key]
        uses.append(places[True, key])
        wires.append(wire)

    if heirs:
        wires = [heirs.get(wire, wire) for wire in wires]
    qubits = {wire: qubit for qubit, wire in enumerate(sorted(set(wires)))}
    prepared = [wire for wire in qubits if wire in term.wires.states]
    first = []
    for wire in prepared:
        state = term.wires.states[wire]
        if places.setdefault((False, state.tobytes()), len(recipes)) == len(recipes):
            recipes.append(state_recipe(state))
        first.append(places[False, state.tobytes()])
    widths = [1] * len(first) + widths + [1] * len(term.effects)
    targets = list(map(qubits.__getitem__, prepared + wires))
    return scale, Script(len(qubits), recipes, first + uses, widths, targets)
