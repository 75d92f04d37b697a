"""Build the C core and its Cython binding as one extension, with baseline flags only."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# csrc/base/run.h refuses what the compiler reveals. These are refused by name too, since a later
# flag can hide them from it, and linking with some makes the process flush tiny floats to zero.
UNSAFE_FLAGS = {
    "-Ofast",
    "-fassociative-math",
    "-ffast-math",
    "-ffinite-math-only",
    "-ffp-model=fast",
    "-fno-honor-infinities",
    "-fno-honor-nans",
    "-freciprocal-math",
    "-funsafe-math-optimizations",
    "-mdaz-ftz",
}


def files(pattern):
    paths = Path("csrc").rglob(pattern)
    return sorted(path.as_posix() for path in paths if "examples" not in path.parts)


class BuildCore(build_ext):
    def build_extension(self, extension):
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/std:c11", "/O2"]
        else:
            if unsafe := UNSAFE_FLAGS & {*self.compiler.compiler_so, *self.compiler.linker_so}:
                raise SystemExit(
                    f"jointensor gives wrong results under {min(unsafe)}: "
                    "take -ffast-math and its parts out of CFLAGS and LDFLAGS"
                )
            # The core reads the floating-point flags, which Clang keeps only with -ftrapping-math.
            extension.extra_compile_args = ["-std=c11", "-fvisibility=hidden", "-ftrapping-math"]
            # Many environments set -O2, which vectorises less, so only -O0 is taken as meant.
            if "-O0" not in os.environ.get("CFLAGS", "").split():
                extension.extra_compile_args += ["-O3", "-g0"]
            # Python's own flags ask for wrapping arithmetic, which slows the loops.
            extension.extra_compile_args += ["-fno-wrapv", "-pthread"]
            extension.extra_link_args = ["-pthread"]
            extension.libraries = ["m"]
            self.compile_in_parallel()
        super().build_extension(extension)

    def compile_in_parallel(self):
        compile_files = self.compiler.compile

        def compile_each(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                objects = pool.map(lambda source: compile_files([source], **options), sources)
                return [name for names in objects for name in names]

        self.compiler.compile = compile_each


core = Extension(
    "jointensor._core.native",
    ["src/jointensor/_core/native.pyx", *files("*.c")],
    depends=files("*.h"),
    include_dirs=["csrc/include", numpy.get_include()],
    define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
)
setup(ext_modules=cythonize([core], build_dir="build/cython"), cmdclass={"build_ext": BuildCore})
