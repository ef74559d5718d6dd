"""Measure a whole process, and report a benchmark's checks."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

HITSEARCH = [sys.executable, "-m", "hitsearch"]
# The peers were compiled when they were installed. A checkout is compiled by its first run.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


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


_WARM_QUERIES = """
import json, sys, time
from hitsearch import Store
store = Store(sys.argv[1])
for line in sys.stdin:
    start = time.perf_counter()
    store.query(json.loads(line))
    print(1000 * (time.perf_counter() - start), flush=True)
"""


def warm_times(stores: list[tuple[list[str], Path]], texts: list[str]) -> list[list[float]]:
    """Return, for each program and its open store, the milliseconds of each query's first run.

    They take turns at each query, so that a busy moment on the machine hits them all. Another
    release's command must lie in its source folder, as `make bench-search` lays it out.
    """

    def start(program: list[str], db: Path) -> subprocess.Popen[str]:
        source = {} if program is HITSEARCH else {"PYTHONPATH": str(Path(program[0]).parent)}
        command, pipe = [sys.executable, "-P", "-c", _WARM_QUERIES, db], subprocess.PIPE
        return subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, env=os.environ | source
        )

    def ask(process: subprocess.Popen[str], text: str) -> float:
        print(json.dumps(text), file=process.stdin, flush=True)
        return float(process.stdout.readline())

    with ExitStack() as stack:
        running = [stack.enter_context(start(*store)) for store in stores]
        times = [[ask(process, text) for process in running] for text in ["warm up", *texts]]
    return [list(column) for column in zip(*times[1:], strict=True)]


def verdict(checks: dict[str, bool]) -> int:
    """Print each claim with its outcome, and return the exit status."""
    for claim, holds in checks.items():
        print("ok    " if holds else "FAILED", claim)
    return 0 if all(checks.values()) else 1
