"""Run every benchmark, or those named: ``python -m benchmarks loss fuzzy``."""

import importlib
import os
import platform
import sys
from pathlib import Path

available = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
chosen = sys.argv[1:] or available
if not set(chosen) <= set(available):
    sys.exit(f"Choose from: {', '.join(available)}")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores; median (range)")
for name in chosen:
    module = importlib.import_module(f"benchmarks.bench_{name}")
    print(f"\n{module.__doc__.splitlines()[0]}", flush=True)
    module.run()
