#!/usr/bin/env python3
"""Local value numbering: within a block, a value that is computed again is copied instead.

    a := x + y           a := x + y
    b := y + x    ==>    b := a
    c := b * 2           c := a * 2

It leaves the copies for dce.py to delete.
"""

import json
import sys
from typing import Any

Json = dict[str, Any]

COMMUTATIVE = {"+", "*", "&", "|", "^", "==", "!="}
# Equal operands do not make the results of these equal.
ALWAYS_NEW = {"phi", "load", "call", "call_indirect", "builtin", "new_record", "new_array"}


def number_values(block: Json) -> None:
    numbers: dict[object, int] = {}  # of each value that has been seen
    held: dict[str, int] = {}  # the number that each variable holds now
    homes: dict[int, str] = {}  # the variable that each number was put in first

    def number_of(value: object) -> int:
        return numbers.setdefault(value, len(numbers))

    def home_of(number: int) -> str | None:
        """A variable that has been assigned again since is no home."""
        home = homes.get(number)
        return home if home is not None and held[home] == number else None

    for position, instr in enumerate(block["instrs"]):
        operands = []
        for index, arg in enumerate(instr["args"]):
            # The arguments of a phi belong to other blocks.
            if isinstance(arg, str) and arg in held and instr["op"] != "phi":
                instr["args"][index] = home_of(held[arg]) or arg
                operands.append(held[arg])
            else:
                operands.append(number_of(json.dumps(arg)))
        if "dest" not in instr:
            continue

        if instr["op"] in ALWAYS_NEW:
            number = number_of(position)
        elif instr["op"] == "move":
            number = operands[0]
        else:
            if instr["op"] in COMMUTATIVE:
                operands.sort()
            details = (instr["type"], instr.get("cmp"), instr.get("lane"))
            number = number_of((instr["op"], *details, *operands))

        home = home_of(number)
        if home is None:
            homes[number] = instr["dest"]
        elif instr["op"] != "move":
            instr.update(op="move", args=[home])
        held[instr["dest"]] = number


program = json.load(sys.stdin)
for function in program["functions"]:
    for block in function["blocks"]:
        number_values(block)
json.dump(program, sys.stdout)
