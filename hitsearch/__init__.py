"""A search engine that ranks by links as well as by words.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hitsearch.api import Store
    from hitsearch.errors import HitsearchError
    from hitsearch.evaluation.measures import Measures
    from hitsearch.graphrank.functions import hits, pagerank, salsa
    from hitsearch.graphrank.results import HubScores, PageRankScores
    from hitsearch.ingest.load import Changes, Skip
    from hitsearch.pages import Link, Page, Section
    from hitsearch.report.site import Report
    from hitsearch.search.results import (
        Community,
        Copy,
        Explanation,
        Result,
        Results,
        SectionLink,
        SectionMatch,
        Voucher,
    )
    from hitsearch.store.queries.neighbours import Neighbour, Neighbours
    from hitsearch.store.queries.stats import Stats
    from hitsearch.web.app import wsgi_app

__version__ = "0.3.0"
__all__ = [
    "Changes",
    "Community",
    "Copy",
    "Explanation",
    "HitsearchError",
    "HubScores",
    "Link",
    "Measures",
    "Neighbour",
    "Neighbours",
    "Page",
    "PageRankScores",
    "Report",
    "Result",
    "Results",
    "Section",
    "SectionLink",
    "SectionMatch",
    "Skip",
    "Stats",
    "Store",
    "Voucher",
    "hits",
    "pagerank",
    "salsa",
    "wsgi_app",
]

# Names load on first use, so that importing hitsearch does not import NumPy.
_MODULES = {
    "api": ("Store",),
    "errors": ("HitsearchError",),
    "evaluation.measures": ("Measures",),
    "graphrank.functions": ("hits", "pagerank", "salsa"),
    "graphrank.results": ("HubScores", "PageRankScores"),
    "ingest.load": ("Changes", "Skip"),
    "pages": ("Link", "Page", "Section"),
    "report.site": ("Report",),
    "search.results": (
        "Community",
        "Copy",
        "Explanation",
        "Result",
        "Results",
        "SectionLink",
        "SectionMatch",
        "Voucher",
    ),
    "store.queries.neighbours": ("Neighbour", "Neighbours"),
    "store.queries.stats": ("Stats",),
    "web.app": ("wsgi_app",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"hitsearch.{module}"), name)
        raise AttributeError(f"module 'hitsearch' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
