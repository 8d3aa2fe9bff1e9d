#!/usr/bin/env python3
"""Multiplies and divides by powers of two with shifts. It has a classic bug for you to find:

minic fuzz --passes examples/passes/buggy_shifts.py
"""

import json
import sys
from typing import Any

SHIFTS = {"*": "<<", "/": ">>"}


def rewrite(instr: dict[str, Any]) -> None:
    if instr["op"] in SHIFTS:
        value, factor = instr["args"]
        if isinstance(factor, int) and factor > 0 and factor.bit_count() == 1:
            instr["op"] = SHIFTS[instr["op"]]
            instr["args"] = [value, factor.bit_length() - 1]


program = json.load(sys.stdin)
for function in program["functions"]:
    for block in function["blocks"]:
        for instr in block["instrs"]:
            rewrite(instr)
json.dump(program, sys.stdout)
