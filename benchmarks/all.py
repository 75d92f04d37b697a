"""Run the benchmarks, each in its own process. They print Markdown tables.

python benchmarks/all.py [NAME ...]
"""

import subprocess
import sys
import time
from pathlib import Path

LEFT_OUT = {"all", "release"}  # release.py needs an older install


def run(script):
    start = time.perf_counter()
    status = subprocess.run([sys.executable, script]).returncode
    print(f"\n({script.name} took {time.perf_counter() - start:.0f} s)", flush=True)
    return status != 0


if __name__ == "__main__":
    folder = Path(__file__).parent
    scripts = {path.stem for path in folder.glob("*.py") if "__main__" in path.read_text("utf-8")}
    names = sys.argv[1:] or sorted(scripts - LEFT_OUT)
    failed = [name for name in names if run(folder / f"{name}.py")]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
