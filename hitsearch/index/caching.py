"""Cache an index's methods without keeping the index alive."""

import weakref
from collections.abc import Callable
from functools import lru_cache
from types import MethodType
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def cached_method(method: Callable[[Key], Value], size: int) -> Callable[[Key], Value]:
    """Return a cached form of a bound method, for its object to keep.

    `lru_cache(method)` would form a cycle, so each replaced index would hold its memory until the
    next full garbage collection, which in a server can be many rebuilds away.
    """
    assert isinstance(method, MethodType)
    function, owner = method.__func__, weakref.proxy(method.__self__)
    return lru_cache(size)(lambda key: function(owner, key))
