"""Run the named benchmarks, or all. Each is a module `bench_NAME` that yields `figures()`."""

import importlib
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits


def main(names: list[str]) -> int:
    found = sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
    )
    all_met = True
    for name in names or found:
        print(f"\n{name}")
        started = time.perf_counter()
        module = importlib.import_module(f"benchmarks.bench_{name}")
        with threadpool_limits(1):
            for figure in module.figures():
                print(f"  {figure}", flush=True)
                all_met &= figure.met
        print(f"  ({time.perf_counter() - started:.0f} s)")
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
