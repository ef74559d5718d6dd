"""Settings for a process that is hitsearch's own, a command or a worker, and never a caller's."""

import atexit
import gc
import os


def tune_process() -> None:
    """Call this before NumPy is imported. It takes a fifth off the time of a cold query."""
    # Importing and indexing make millions of objects and few cycles, so look for cycles seldom,
    # and not at all on the way out.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # Our own threads and workers fill the cores. OpenBLAS's idle threads would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
