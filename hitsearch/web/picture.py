"""Lay out the picture of a topic: hubs in one column, pointing at the results in another.

Two columns cannot tangle as a free layout does, and every page keeps room for its title. A page
that is both a hub and a result appears in both, as in the bipartite view of HITS.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hitsearch.rank.vectors import Vector, reciprocal
from hitsearch.search.results import Result, Results

#: How many of the best hubs to choose from, and how many of those to draw.
CANDIDATE_HUBS = 50
MAX_HUBS = 12
#: The very best hubs are listed beside the picture, so readers look for them in it.
LISTED_HUBS = 5
_MIN_RADIUS, _MAX_RADIUS = 3.5, 11.0
_MIN_WIDTH, _MAX_WIDTH = 0.8, 3.6
# The flows from which a line is drawn darker, and at its widest.
_STRONG_FLOW, _FULL_FLOW = 0.1, 0.5
_SWEEPS = 30

#: What each link gives its target, as a share of the best score; 0 if no explanation mentions it.
_Flows = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Node:
    page: Result
    #: Its index in the list that it came from. The rows are in another order.
    place: int
    label: str
    radius: float


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    #: The heights of its ends, from 0 at the top to 100.
    start: float
    end: float
    width: float
    is_strong: bool


@dataclass(frozen=True)
class Picture:
    hubs: list[Node]
    results: list[Node]
    edges: list[Edge]


def draw(found: Results, shown: Sequence[Result]) -> Picture | None:
    """Draw the `shown` results with the hubs that matter to them, if any hub links to one."""
    flows = _flows(found.links, shown)
    hubs = _chosen_hubs(found, shown, flows)
    if not hubs:
        return None
    linked = np.array([[(hub.url, page.url) in flows for page in shown] for hub in hubs], float)
    hub_order, result_order = _untangled(linked)
    left, right = _nodes(hubs, hub_order), _nodes(shown, result_order)
    return Picture(left, right, _edges(_heights(left), _heights(right), flows))


def _flows(links: Iterable[tuple[str, str]], shown: Sequence[Result]) -> _Flows:
    best = max((page.score for page in shown), default=0) or 1.0
    known = {
        (voucher.url, page.url): voucher.share * page.score / best
        for page in shown
        for voucher in (page.explanation.vouchers if page.explanation else ())
    }
    targets = {page.url for page in shown}
    return {link: known.get(link, 0.0) for link in links if link[1] in targets}


def _chosen_hubs(found: Results, shown: Sequence[Result], flows: _Flows) -> list[Result]:
    """Take the best hubs, then one for each result that still lacks any, then the next best."""
    sources = {source for source, _ in flows}
    results_as_hubs = (replace(page, score=page.hub) for page in shown)
    linking = {hub.url: hub for hub in (*found.hubs, *results_as_hubs) if hub.url in sources}
    chosen = [hub.url for hub in found.hubs[:LISTED_HUBS] if hub.url in sources]
    strongest = []
    for page in shown:
        backers = {url: flows[url, page.url] for url in linking if (url, page.url) in flows}
        if backers:
            strongest.append(max(backers, key=backers.__getitem__))
            if backers.keys().isdisjoint(chosen):
                chosen.append(strongest[-1])
    return [linking[url] for url in dict.fromkeys((*chosen, *strongest, *linking))][:MAX_HUBS]


def _untangled(linked: Vector) -> tuple[list[int], list[int]]:
    """Order both columns so that few lines cross, which also puts a topic's camps apart.

    This is reciprocal averaging: again and again, move each page to the mean height of those it
    is linked with, and stretch the column back out.

    >>> _untangled(np.array([[0.0, 1, 0], [1, 0, 1]]))
    ([1, 0], [0, 2, 1])
    """
    out_degree, in_degree = linked.sum(axis=1), linked.sum(axis=0)
    # Steps that shrink down the ranking start the best result's camp off towards the top.
    right = np.sqrt(np.arange(linked.shape[1]))
    for _ in range(_SWEEPS):
        left = linked @ right / out_degree
        right = linked.T @ left * reciprocal(in_degree)
        right = (right - right[in_degree > 0].min()).round(9)
        right /= right.max() or 1
    right[in_degree == 0] = np.inf
    result_order = np.argsort(right.round(6), kind="stable")
    # Rows are evenly spaced, so line the hubs up with where the results really are.
    left = linked @ np.argsort(result_order) / out_degree
    return np.argsort(left.round(6), kind="stable").tolist(), result_order.tolist()


def _nodes(pages: Sequence[Result], order: Iterable[int]) -> list[Node]:
    best = max(page.score for page in pages) or 1.0
    # The area, not the radius, stands for the score.
    radii = [max(_MIN_RADIUS, _MAX_RADIUS * math.sqrt(page.score / best)) for page in pages]
    labels = _labels([page.title for page in pages])
    return [Node(pages[place], place, labels[place], round(radii[place], 2)) for place in order]


def _labels(titles: Sequence[str]) -> list[str]:
    """Drop the site's name from each title, unless that would make two of them alike.

    >>> _labels(["Jaguar | Wild Cats", "Links | Wild Cats", "Links | Home Garage"])
    ['Jaguar', 'Links | Wild Cats', 'Links | Home Garage']
    """
    short = [title.rsplit(" | ", 1)[0] for title in titles]
    return [s if short.count(s) == 1 else title for s, title in zip(short, titles, strict=True)]


def _heights(nodes: Sequence[Node]) -> dict[str, float]:
    """Return the middle of each page's row, when the rows share the height evenly."""
    step = 100 / len(nodes)
    return {node.page.url: round(step * (row + 0.5), 2) for row, node in enumerate(nodes)}


def _edges(left: Mapping[str, float], right: Mapping[str, float], flows: _Flows) -> list[Edge]:
    def width(flow: float) -> float:
        return round(float(np.interp(flow, (0, _FULL_FLOW), (_MIN_WIDTH, _MAX_WIDTH))), 2)

    return [
        Edge(hub, page, left[hub], right[page], width(flow), is_strong=flow >= _STRONG_FLOW)
        for (hub, page), flow in flows.items()
        if hub in left
    ]
