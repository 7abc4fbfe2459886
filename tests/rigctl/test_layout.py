"""The rules of the source that no linter holds."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = [
    p for top in ("calibration", "drivers", "rigctl", "sim_hw") for p in (ROOT / top).rglob("*.py")
]


def test_every_class_says_what_it_is():
    silent = [
        f"{path.name}: {node.name}"
        for path in SOURCE
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert silent == []


def test_modules_share_a_name_only_if_they_share_a_job():
    # A driver and its simulated instrument, and each package's errors.
    same_job = {"__init__", "inputs", "outputs", "visa", "errors"}
    names = Counter(path.stem for path in SOURCE)
    assert {name for name, count in names.items() if count > 1} <= same_job
