"""The layout of docs/contributing.md: layers, no import circle, small folders, no prying."""

import ast
import graphlib
from pathlib import Path

import jointensor

LAYERS = [
    "_numbers _stored _util",
    "_core",
    "inputs",
    "reading",
    "lattices",
    "joins",
    "functions",
    "forms",
    "planning",
    "tensors",
    "analysis eigen",
    "figures files table",
    "__init__",
    "__main__ cli",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}
ROOT = Path(jointensor.__file__).parent
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in ROOT.rglob("*.py")}


def module_at(path):
    return next((p for p in (path.with_suffix(".py"), path / "__init__.py") if p in TREES), None)


def imports(path):
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            found = (module_at(base / alias.name) or module_at(base) for alias in node.names)
            yield from filter(None, found)


def layer(path):
    return path.relative_to(ROOT).parts[0].removesuffix(".py")


def test_no_module_imports_from_a_higher_layer():
    edges = {(layer(path), layer(other)) for path in TREES for other in imports(path)}
    assert ("planning", "forms") in edges
    assert [(own, other) for own, other in edges if HEIGHT[other] > HEIGHT[own]] == []


def test_there_is_no_import_circle():
    graphlib.TopologicalSorter({path: set(imports(path)) for path in TREES}).prepare()


def test_the_planner_and_the_solvers_import_no_form_or_lattice():
    users = [path for path in TREES if layer(path) in ("planning", "eigen", "analysis")]
    seen = {f"{other.parent.name}/{other.stem}" for path in users for other in imports(path)}
    kinds = {
        name for name in seen if name.startswith(("forms/", "polyadic/", "sweep/", "lattices/"))
    }
    assert kinds <= {"forms/costs", "forms/protocol", "forms/registry", "lattices/base"}


def test_no_folder_holds_more_than_sixteen_modules():
    tops = ROOT, Path(__file__).parent, Path(__file__).parents[1] / "csrc"
    folders = [path for top in tops for path in (top, *top.rglob("*")) if path.is_dir()]
    counts = {
        folder: len({file.stem for file in folder.iterdir() if file.suffix in (".py", ".c", ".h")})
        for folder in folders
    }
    assert [folder for folder, count in counts.items() if count > 16] == []


def test_type_checkers_see_the_names_that_load_lazily():
    nodes = [n for n in ast.walk(TREES[ROOT / "__init__.py"]) if isinstance(n, ast.ImportFrom)]
    typed = {alias.asname: node.module for node in nodes for alias in node.names if alias.asname}
    assert typed == jointensor._HOMES
