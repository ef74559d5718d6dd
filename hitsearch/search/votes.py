"""How much each link of a subgraph counts, before relevance is considered."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hitsearch import urls
from hitsearch.rank.vectors import Vector
from hitsearch.search.options import SameHost
from hitsearch.search.subgraph import Ints, Mask, Subgraph
from hitsearch.store import links, pages
from hitsearch.store.database import Connection

# With fewer hosts linking out to others, there is no independent opinion to prefer.
MANY_HOSTS = 3
# What a link is worth when its maker gains by it: within a site, or in exchange for one back.
SELF_INTEREST_DISCOUNT = 0.25
# In a smaller store, most pages may well choose to link to the same one.
_TEMPLATES_FROM_PAGES = 50
_SAMPLED_PAGES = 2000


@dataclass(frozen=True)
class Votes:
    #: From 0 to 1, for each link of the subgraph.
    weights: Vector
    #: Marks the one-way links between hosts, when there are enough hosts to form an opinion.
    independent: Mask | None = None


def classic_votes(graph: Subgraph, same_host: SameHost) -> Votes:
    """Every link weighs 1, unless same-host links are to be dropped."""
    if same_host != "drop":
        return Votes(np.ones(len(graph.sources)))
    hosts = host_numbers(graph)
    return Votes((hosts[graph.sources] != hosts[graph.targets]).astype(np.float64))


def weighted_votes(db: Connection, graph: Subgraph, same_host: SameHost) -> Votes:
    """Count the links that someone chose to make, and each host's opinion once."""
    hosts = host_numbers(graph)
    internal = hosts[graph.sources] == hosts[graph.targets]
    voting = graph.votes & ~(internal & _template_targets(db, graph, internal)[graph.targets])
    is_web = len(set(hosts[graph.sources[voting & ~internal]].tolist())) >= MANY_HOSTS
    discounted = is_web and same_host == "auto"
    shared = voting if discounted else voting & ~internal

    # Bharat and Henzinger: a host has one vote for a page, and a page has one vote for a host.
    sources, targets = graph.sources[shared], graph.targets[shared]
    from_host = _group_sizes(hosts[sources] * graph.size + targets)
    to_host = _group_sizes(hosts[targets] * graph.size + sources)
    weights = voting.astype(np.float64)
    weights[shared] = 1 / np.maximum(from_host, to_host)
    if discounted or same_host == "drop":
        weights[internal] *= SELF_INTEREST_DISCOUNT if discounted else 0
    if not is_web:
        return Votes(weights)
    external = np.flatnonzero(voting & ~internal)
    sources, targets = graph.sources[external], graph.targets[external]
    exchanged = np.isin(sources * graph.size + targets, targets * graph.size + sources)
    weights[external[exchanged]] *= SELF_INTEREST_DISCOUNT
    independent = voting & ~internal
    independent[external[exchanged]] = False
    return Votes(weights, independent)


def host_numbers(graph: Subgraph) -> Ints:
    numbers: dict[str, int] = {}
    hosts = np.zeros(graph.size, np.int64)
    start = 0
    # The URLs are sorted, so each origin's pages are one run, and "0" is the character after "/".
    while start < graph.size:
        url = graph.urls[start]
        end = bisect_left(graph.urls, "/".join(url.split("/", 3)[:3]) + "0", start)
        hosts[start:end] = numbers.setdefault(urls.host(url), len(numbers))
        start = end
    return hosts


def link_matrix(graph: Subgraph, weights: Vector) -> sparse.csr_array:
    counted = weights > 0
    row_starts = np.searchsorted(graph.sources[counted], np.arange(graph.size + 1))
    parts = (weights[counted], graph.targets[counted], row_starts)
    return sparse.csr_array(parts, shape=(graph.size, graph.size))


def _group_sizes(keys: Ints) -> Ints:
    _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return sizes[groups]


def _template_targets(db: Connection, graph: Subgraph, internal: Mask) -> Mask:
    """Find pages that most of the store links to: navigation that is not marked up as such."""
    in_degree = np.bincount(graph.targets[graph.votes & internal], minlength=graph.size)
    suspects = in_degree > graph.size / 2
    if not suspects.any():
        return suspects
    size = pages.page_count(db)
    for page in np.flatnonzero(suspects).tolist():
        voters = links.count_voters(db, int(graph.ids[page]), min(1, _SAMPLED_PAGES / size))
        suspects[page] = size >= _TEMPLATES_FROM_PAGES and voters > size / 2
    return suspects
