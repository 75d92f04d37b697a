"""Check the installed package: what it ships, and that its command does the main job."""

import subprocess
import sys
import sysconfig
from importlib.metadata import files
from pathlib import Path

import jointensor

EIGENVALUE = "5.10107784607e+23"


def require(condition, complaint):
    if not condition:
        sys.exit(complaint)


home = Path(jointensor.__file__).resolve()
require(home.is_relative_to(Path(sys.prefix).resolve()), f"{home} is not an installed copy")
require("scipy" not in sys.modules, "importing jointensor loads SciPy")

names = {path.name for path in files("jointensor")}
require({"py.typed", "native.pyi"} <= names, "py.typed or the stub is missing")
sources = [name for name in names if name.endswith((".c", ".pyx"))]
require(not sources, f"sources are installed: {sources}")

tips = jointensor.tree_tensor("((a:1,b:1):2,c:3);", 2).labels
require(tips == ("a", "b", "c"), f"a tree read with no extra has the tips {tips}")

command = [Path(sysconfig.get_path("scripts"), "jointensor"), "eig", "lcm", "-n", "20", "-d", "14"]
output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
require(EIGENVALUE in output, f"expected {EIGENVALUE}, got:\n{output}")
print(f"Python {sys.version.split()[0]}: {output.splitlines()[0]}")
