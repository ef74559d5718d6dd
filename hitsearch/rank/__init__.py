"""HITS, PageRank and SALSA on sparse matrices. No I/O, no pages, no logging."""

from hitsearch.rank.hits import hits
from hitsearch.rank.pagerank import pagerank
from hitsearch.rank.results import HubsAndAuthorities, PageRanks
from hitsearch.rank.salsa import salsa

__all__ = ["HubsAndAuthorities", "PageRanks", "hits", "pagerank", "salsa"]
