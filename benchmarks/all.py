"""Run every benchmark, each in its own process. They print Markdown tables."""

import subprocess
import sys
from pathlib import Path

NAMES = "race paper libraries kernels planner growth memory interrupts smallest taxonomy"

if __name__ == "__main__":
    scripts = [Path(__file__).with_name(f"{name}.py") for name in NAMES.split()]
    sys.exit(max(subprocess.run([sys.executable, script]).returncode for script in scripts))
