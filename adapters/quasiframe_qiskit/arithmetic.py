"""Qiskit's binary operators on words: lists of diagram nodes, the least significant bit first."""

import itertools

from quasiframe import UnsupportedError
from quasiframe_qiskit.diagram import FALSE, TRUE, Diagram

Word = list[int]


def constant(value: int, width: int = 1) -> Word:
    return [TRUE if value >> i & 1 else FALSE for i in range(max(width, value.bit_length()))]


def resized(word: Word, width: int) -> Word:
    return word[:width] + [FALSE] * (width - len(word))


def combine(diagram: Diagram, operator: str, left: Word, right: Word) -> Word:
    """Apply the member of `expr.Binary.Op` that is named `operator`. Results wrap around."""
    pairs = list(itertools.zip_longest(left, right, fillvalue=FALSE))
    match operator:
        case "BIT_AND" | "LOGIC_AND":
            return [diagram.both(*pair) for pair in pairs]
        case "BIT_OR" | "LOGIC_OR":
            return [diagram.either(*pair) for pair in pairs]
        case "BIT_XOR":
            return [diagram.differ(*pair) for pair in pairs]
        case "EQUAL" | "NOT_EQUAL":
            differ = diagram.any([diagram.differ(*pair) for pair in pairs])
            return [diagram.negate(differ) if operator == "EQUAL" else differ]
        case "LESS" | "LESS_EQUAL" | "GREATER" | "GREATER_EQUAL":
            result = TRUE if operator.endswith("EQUAL") else FALSE
            for a, b in pairs:
                larger = b if operator.startswith("LESS") else a
                result = diagram.choose(diagram.differ(a, b), larger, result)
            return [result]
        case "ADD":
            return _sum(diagram, pairs, FALSE)
        case "SUB":
            return _sum(diagram, [(a, diagram.negate(b)) for a, b in pairs], TRUE)
        case "MUL":
            total = [FALSE] * len(pairs)
            for shift, bit in enumerate(right):
                row = [FALSE] * shift + [diagram.both(bit, other) for other in left]
                total = combine(diagram, "ADD", total, resized(row, len(pairs)))
            return total
        case "SHIFT_LEFT":
            return _shifted_right(diagram, left[::-1], right)[::-1]
        case "SHIFT_RIGHT":
            return _shifted_right(diagram, left, right)
    raise UnsupportedError(
        f"the operator {operator} is not supported in a condition; "
        "use comparisons, bitwise and logical operators, shifts, +, - and *"
    )


def _sum(diagram: Diagram, pairs: list[tuple[int, int]], carry: int) -> Word:
    total = []
    for a, b in pairs:
        odd = diagram.differ(a, b)
        total.append(diagram.differ(odd, carry))
        carry = diagram.choose(odd, carry, a)
    return total


def _shifted_right(diagram: Diagram, word: Word, distance: Word) -> Word:
    for power, bit in enumerate(distance):
        if bit != FALSE:
            moved = resized(word[min(1 << power, len(word)) :], len(word))
            word = [diagram.choose(bit, new, old) for new, old in zip(moved, word, strict=True)]
    return word
