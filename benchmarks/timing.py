"""Whole-process time and memory. Needs a Unix."""

import compileall
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

TRIGPOINT = (sys.executable, "-m", "tui")


def compile_as_installed() -> None:
    """An installer compiles the source once. A checkout that may not do so would compile it at each start."""
    for package in ("adjust", "store", "migrations", "tui"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


class Cost(NamedTuple):
    """Wall time, and peak resident memory."""

    seconds: float
    megabytes: float


def measure(*words: object, repeats: int = 3, before: Callable[[], object] = lambda: None) -> Cost:
    """Return the least cost of a command over some runs. It must succeed."""
    costs = []
    for _ in range(repeats):
        before()
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            sys.exit(f"Failed: {' '.join(map(str, words))}")
        costs.append(
            Cost(
                time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            )
        )
    return min(costs)
