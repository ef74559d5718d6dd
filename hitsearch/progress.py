"""How long jobs report their progress."""

from collections.abc import Callable

#: Called with a stage's name, the items done, and the total if it is known.
Progress = Callable[[str, int, int | None], None]


def no_progress(stage: str, done: int, total: int | None) -> None:
    """Ignore progress."""
