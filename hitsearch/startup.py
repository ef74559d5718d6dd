"""Settings for a process that is hitsearch's own: a command or a worker, never a caller's."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader

# SciPy imports all of NumPy, and these two parts take a third of its time.
_UNUSED = ("numpy.f2py", "numpy.testing")


class _Deferring:
    """Has the unused modules load when they are first used."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, _: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _UNUSED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def tune_process() -> None:
    """Call this before NumPy is imported."""
    # Imports, indexing and searches make many objects and few cycles.
    gc.set_threshold(50_000)
    # Nor is it worth looking for them on the way out.
    atexit.register(gc.freeze)
    # The work is spread over the cores already, and these libraries' idle threads would spin.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    sys.meta_path.insert(0, _Deferring)


@contextmanager
def without_pandas() -> Iterator[None]:
    """Keep sqlite-utils from importing pandas, which takes longer than indexing a small site."""
    is_hidden = sys.modules.setdefault("pandas", None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules["pandas"]
