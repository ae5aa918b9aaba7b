"""Runs a command as a user would, and measures it from outside."""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

# A process starts in a millisecond or two. A timed one is given work for at least this long.
LEAST_SECONDS = 0.05
AIMED_SECONDS = 0.07
# A run of this length is not repeated: its noise is as small as the best of several short ones.
STEADY_SECONDS = 0.3
RUNS = 2

NOWHERE = Path(os.devnull)

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    wall_seconds: float
    peak_bytes: int = 0


def run(command: list[str], output: Path = NOWHERE) -> Cost:
    with output.open("wb") as sink:
        started = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sink)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - started
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise SystemExit(f"`{' '.join(command)}` ended with status {child.returncode}")
    return Cost(usage.ru_utime + usage.ru_stime, wall)


def run_with_peak(command: list[str], output: Path) -> Cost:
    # A child of Python would count Python's memory as its own, so GNU time stands between.
    with tempfile.NamedTemporaryFile() as peak:
        cost = run(["time", "--format=%M", f"--output={peak.name}", *command], output)
        return Cost(cost.cpu_seconds, cost.wall_seconds, int(peak.read()) * 1024)


def seconds_for_one(run_on: Callable[[int], Cost], guess: float) -> float:
    """The CPU time for one copy of an input. `run_on(n)` gives one process n copies of it."""
    copies, best = math.ceil(AIMED_SECONDS / guess), math.inf
    runs = 0
    while runs < RUNS:
        seconds = run_on(copies).cpu_seconds
        if seconds < LEAST_SECONDS:
            copies = math.ceil(copies * AIMED_SECONDS / max(seconds, 0.001))
            continue
        best = min(best, seconds / copies)
        runs += RUNS if seconds >= STEADY_SECONDS else 1
    return best


def on_every_core(work: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
    """For work whose time is not what is asked."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, jobs))
