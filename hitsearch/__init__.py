"""A search engine that ranks by links as well as by words."""

from hitsearch.errors import HitsearchError

__version__ = "0.1.0"
__all__ = ["HitsearchError"]
