"""The build refuses options that would break the core's arithmetic."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(
    "flags",
    [
        "-ffast-math",
        "-Ofast",
        "-ffinite-math-only",
        "-funsafe-math-optimizations",
        "-fassociative-math -fno-signed-zeros -fno-trapping-math",
        "-D_M_FP_FAST",
    ],
)
def test_the_c_core_does_not_compile_with_fast_math(compiler, flags):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    command = [compiler, "-fsyntax-only", "-Icsrc/include", "csrc/base/hashset.c"]
    subprocess.run(command, cwd=ROOT, check=True)
    done = subprocess.run(command + flags.split(), cwd=ROOT, capture_output=True, text=True)
    assert done.returncode
    assert "-ffast-math" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="MSVC does not read these variables")
@pytest.mark.parametrize(("name", "flag"), [("CFLAGS", "-Ofast"), ("LDFLAGS", "-ffast-math")])
def test_setup_refuses_flags_that_the_compiler_would_not_see(name, flag, tmp_path):
    pytest.importorskip("Cython")
    pytest.importorskip("setuptools")
    core = tmp_path / "src/jointensor/_core"
    core.mkdir(parents=True)
    (core / "native.pyx").touch()
    command = [sys.executable, ROOT / "setup.py", "build_ext"]
    environment = os.environ | {name: flag}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode
    assert f"wrong results under {flag}" in done.stderr
