"""Imports go down the layers of docs/contributing.md, never up."""

import ast
from pathlib import Path

import jointensor

LAYERS = [
    "arrays errors factoring lazy machine optional progress scaled settings vectors wide",
    "_core",
    "lattices",
    "closure elements enumeration functions incidence products relation values",
    "forms",
    "contracted families tensor",
    "analysis eigen",
    "figures files table",
    "__init__ __version__",
    "__main__ cli",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}
ROOT = Path(jointensor.__file__).parent


def imported_parts(path):
    depth = len(path.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            yield from [node.module.split(".")[0]] if node.module else [a.name for a in node.names]


def test_no_module_imports_from_a_higher_layer():
    edges = {
        (path.relative_to(ROOT).parts[0].removesuffix(".py"), part)
        for path in ROOT.rglob("*.py")
        for part in imported_parts(path)
    }
    assert ("tensor", "forms") in edges
    assert [(own, part) for own, part in edges if HEIGHT[part] > HEIGHT[own]] == []
