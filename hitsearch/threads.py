"""Spread NumPy and SciPy calls, which release the GIL, over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map in order. A single item, which is what small inputs give, starts no thread."""
    workers = min(len(items), core_count())
    if workers < 2:
        return list(map(function, items))
    # A pool kept between calls would hang in a forked child.
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, items))


def spans(size: int, step: int) -> list[slice]:
    return [slice(start, start + step) for start in range(0, size, step)]
