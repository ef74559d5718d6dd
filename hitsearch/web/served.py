"""What answers a request: the store, and how much of it is shown."""

from collections.abc import Callable
from dataclasses import dataclass

from flask import current_app

from hitsearch.api import Store


@dataclass(frozen=True)
class Served:
    store: Store
    is_demo: bool = False


#: Asked on every request, so that a user's first store can take over from the demo web.
Source = Callable[[], Served]


def served() -> Served:
    source: Source = current_app.config["SOURCE"]
    return source()


def is_public() -> bool:
    return bool(current_app.config["PUBLIC"])
