"""A whole program's instructions in time order, with its repeat blocks unrolled."""

import re
from dataclasses import dataclass, field

import quasiframe as qf
from quasiframe_qiskit.limits import check_length, check_nesting
from quasiframe_stim.extra import stim
from quasiframe_stim.instructions import Instruction, from_native, parse

_REPEAT = re.compile(r"REPEAT\b(?:\[[^\]]*\])?[^{#]*\{", re.IGNORECASE)


@dataclass
class _Block:
    """`size` is the number of targets in one pass through the block, once unrolled."""

    repetitions: int
    place: str
    items: list["Instruction | _Block"] = field(default_factory=list)
    size: int = 0

    def add(self, item: "Instruction | _Block") -> None:
        if isinstance(item, _Block):
            self.size += item.repetitions * max(1, item.size)
        else:
            self.size += max(1, sum(map(len, item.groups)))
        check_length(self.size, item.place)
        self.items.append(item)

    def unrolled(self) -> list[Instruction]:
        once: list[Instruction] = []
        for item in self.items:
            once += item.unrolled() if isinstance(item, _Block) else [item]
        return once * self.repetitions


def text_instructions(text: str, name: str) -> list[Instruction]:
    """Stim parses each line alone, so that an error can name it."""
    blocks = [_Block(1, name)]
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{name}, line {number}"
        while (line := line.strip()) and not line.startswith("#"):
            if line.startswith("}"):
                if len(blocks) == 1:
                    raise qf.InvalidInputError(f"{place}: this brace closes no block; remove it")
                closed, line = blocks.pop(), line[1:]
                blocks[-1].add(closed)
            elif header := _REPEAT.match(line):
                check_nesting(len(blocks), place)
                blocks.append(_Block(_repetitions(header[0], place), place))
                line = line[header.end() :]
            else:
                blocks[-1].add(parse(line, place))
                break
    if len(blocks) > 1:
        raise qf.InvalidInputError(f"{blocks[-1].place}: the block never ends; close it with }}")
    return blocks[0].unrolled()


def _repetitions(header: str, place: str) -> int:
    try:
        return int(stim.Circuit(header + "\nTICK\n}")[0].repeat_count)
    except (ValueError, TypeError) as error:
        raise qf.InvalidInputError(
            f"{place}: {str(error).rstrip('.')}; begin a block as in REPEAT 3 {{"
        ) from None


def circuit_instructions(circuit: stim.Circuit, name: str) -> list[Instruction]:
    """Lines are numbered as Stim prints them. Its text is not used, since it rounds arguments."""
    number = 0

    def filled(block: _Block, body: stim.Circuit, depth: int) -> _Block:
        nonlocal number
        for native in body:
            number += 1
            place = f"{name}, line {number}"
            if isinstance(native, stim.CircuitRepeatBlock):
                check_nesting(depth, place)
                block.add(filled(_Block(native.repeat_count, place), native.body_copy(), depth + 1))
                number += 1
            else:
                block.add(from_native(native, place))
        return block

    return filled(_Block(1, name), circuit, 1).unrolled()
