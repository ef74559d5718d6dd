"""Spread NumPy and SciPy calls, which release the GIL, over the cores."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map in order, raising the first item's error. A single item starts no thread."""
    helpers = min(len(items), core_count()) - 1
    if helpers < 1:
        return list(map(function, items))
    todo, results, errors = deque(enumerate(items)), dict[int, Result](), dict[int, Exception]()

    def work() -> None:
        with suppress(IndexError):
            while not errors:
                number, item = todo.popleft()
                try:
                    results[number] = function(item)
                except Exception as error:
                    errors[number] = error

    # A pool kept between calls would hang in a forked child.
    with ThreadPoolExecutor(helpers) as pool:
        try:
            for _ in range(helpers):
                pool.submit(work)
            # A caller that only waited would have to be woken after each item.
            work()
        finally:
            todo.clear()
    if errors:
        raise errors[min(errors)]
    return [results[number] for number in range(len(items))]


def spans(size: int, step: int) -> list[slice]:
    return [slice(start, start + step) for start in range(0, size, step)]
