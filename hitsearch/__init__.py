"""A search engine that ranks by links as well as by words.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hitsearch.api import Store
    from hitsearch.errors import HitsearchError
    from hitsearch.graphrank.functions import HubScores, PageRankScores, hits, pagerank, salsa
    from hitsearch.pages import Link, Page
    from hitsearch.search.results import Result, Results

__version__ = "0.1.0"
__all__ = [
    "HitsearchError",
    "HubScores",
    "Link",
    "Page",
    "PageRankScores",
    "Result",
    "Results",
    "Store",
    "hits",
    "pagerank",
    "salsa",
]

# Names load on first use, so that importing hitsearch does not import NumPy.
_MODULES = {
    "api": ("Store",),
    "errors": ("HitsearchError",),
    "graphrank.functions": ("HubScores", "PageRankScores", "hits", "pagerank", "salsa"),
    "pages": ("Link", "Page"),
    "search.results": ("Result", "Results"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"hitsearch.{module}"), name)
        raise AttributeError(f"module 'hitsearch' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
