"""Every warning has a code that scripts can filter on, and the manual lists them all."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
MAKERS = ("warn", "diagnostics.warn", "Diagnostic", "diagnostics.Diagnostic")


def codes_in_the_source():
    for file in (ROOT / "fepost").rglob("*.py"):
        if file.name in ("diagnostics.py", "odb_to_npz.py"):  # the latter runs inside Abaqus
            continue
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in MAKERS:
                code = node.args[0]
                if isinstance(code, ast.Attribute) and code.attr == "code":
                    continue  # another warning, reworded
                yield (code.value if isinstance(code, ast.Constant) else f"{file}:{node.lineno}")


def test_the_manual_lists_every_code_and_no_other():
    page = (ROOT / "docs" / "warnings.md").read_text("utf-8")
    listed = re.findall(r"^\| `([a-z0-9-]+)` \|", page, re.MULTILINE)
    assert sorted(listed) == sorted({*codes_in_the_source(), "stored"})
