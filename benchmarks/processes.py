"""Measure a whole process, and report a benchmark's checks."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HITSEARCH = [sys.executable, "-m", "hitsearch"]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    notes: str


# A child's peak memory starts from its parent's, so a small process stands between the two.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, peak * unit, file=sys.stderr)
sys.exit(status)
"""


def measure(command: list[object], output: Path) -> Run:
    """Run a whole process with its stdout in a file. A failure ends the benchmark."""
    with output.open("wb") as stdout:
        arguments = [sys.executable, "-c", _MEASURE, *map(str, command)]
        done = subprocess.run(arguments, stdout=stdout, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    *notes, figures = done.stderr.splitlines()
    seconds, peak = map(float, figures.split())
    return Run(seconds, peak / 1e6, "\n".join(notes))


def verdict(checks: dict[str, bool]) -> int:
    """Print each claim with its outcome, and return the exit status."""
    for claim, holds in checks.items():
        print("ok    " if holds else "FAILED", claim)
    return 0 if all(checks.values()) else 1
