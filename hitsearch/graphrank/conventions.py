"""The choices on which published versions of the algorithms differ, and bundles of them."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_type_hints

from hitsearch.errors import InputError

PRESETS: dict[str, dict[str, Any]] = {
    "nwb": {"iterations": 20, "norm": "sum", "repeats": "last"},
    "scottyrank": {
        "iterations": 10,
        "stop": "change",
        "update": "simultaneous",
        "dangling": "others",
    },
}


@dataclass(frozen=True)
class Conventions:
    """`iterations` alone is an exact count. With `tolerance` it is a cap."""

    algorithm: Literal["hits", "pagerank", "salsa"] = "hits"
    iterations: int | None = None
    tolerance: float | None = None
    stop: Literal["error", "change"] = "error"
    update: Literal["sequential", "simultaneous"] = "sequential"
    damping: float = 0.85
    dangling: Literal["teleport", "uniform", "others", "drop"] = "teleport"
    repeats: Literal["sum", "last"] = "sum"
    norm: Literal["l2", "sum", "max"] | None = None


def choices(name: str) -> list[str]:
    """List the words that an option accepts.

    >>> choices("norm")
    ['l2', 'sum', 'max']
    """
    words = get_args(get_type_hints(Conventions)[name])
    return list(words if isinstance(words[0], str) else get_args(words[0]))


def conventions(preset: str | None = None, **options: Any) -> Conventions:
    """Check options and lay them over a preset. None means that an option is not given."""
    if preset is not None and preset not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name == "iterations":
            valid, rule = hasattr(value, "__index__") and value >= 0, "a whole number from 0"
        elif name == "tolerance":
            valid, rule = 0 < value < math.inf, "a number above 0"
        elif name == "damping":
            valid, rule = 0 <= value <= 1, "from 0 to 1"
        else:
            valid, rule = value in choices(name), f"one of {', '.join(choices(name))}"
        if not valid:
            raise InputError(f"{name} must be {rule}, not {value!r}")
    if "tolerance" in given:
        given.setdefault("iterations", None)
    return Conventions(**(PRESETS[preset] if preset else {}) | given)
