#!/usr/bin/env python3
"""Dead-code elimination: deletes each computation whose result nothing reads."""

import json
import sys
from typing import Any

Json = dict[str, Any]

# Of the operations that have a result, only these can do more than compute it.
CALLS = {"call", "call_indirect", "builtin"}


def delete_dead(function: Json) -> bool:
    """Returns whether anything was deleted, which may leave its operands unread in turn."""
    instrs = [instr for block in function["blocks"] for instr in block["instrs"]]
    read = {arg for instr in instrs for arg in instr["args"] if isinstance(arg, str)}

    def is_dead(instr: Json) -> bool:
        return "dest" in instr and instr["dest"] not in read and instr["op"] not in CALLS

    for block in function["blocks"]:
        block["instrs"] = [instr for instr in block["instrs"] if not is_dead(instr)]
    return any(is_dead(instr) for instr in instrs)


program = json.load(sys.stdin)
for function in program["functions"]:
    while delete_dead(function):
        pass
json.dump(program, sys.stdout)
