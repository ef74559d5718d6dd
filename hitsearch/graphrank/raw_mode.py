"""HITS and PageRank exactly as a common university programming assignment specifies them."""

import logging
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from hitsearch.errors import HitsearchError
from hitsearch.files import StrPath
from hitsearch.graph.formats import counted
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, load_text
from hitsearch.rank.hits import hits_steps
from hitsearch.rank.iteration import Scores, Steps, change
from hitsearch.rank.links import EdgeLinks
from hitsearch.rank.pagerank import pagerank_steps
from hitsearch.threads import spans

log = logging.getLogger(__name__)

SMALL_GRAPH = 10
MAX_ITERATIONS = 10_000


def run(algorithm: str, iterations: int, initial: int, path: StrPath) -> Iterator[str]:
    """Yield the output, in pieces that end with a line end."""
    graph = counted.read(load_text(path), ReadOptions())
    links = EdgeLinks(graph.size, graph.sources, graph.targets)
    _note_oddities(graph, links)
    is_small = graph.size <= SMALL_GRAPH
    if not is_small and (iterations, initial) != (0, -1):
        log.warning("with over %d vertices, ITERATIONS is set to 0 and INITIAL to -1", SMALL_GRAPH)
        iterations, initial = 0, -1
    size = max(graph.size, 1)
    start = {0: 0, 1: 1, -1: 1 / size, -2: 1 / math.sqrt(size)}[initial]
    if algorithm == "hits":
        steps, cell = hits_steps(links, start), "A/H[%2d]=%.7f/%.7f"
    else:
        steps, cell = pagerank_steps(links, start, dangling="drop"), "P[%2d]=%.7f"

    for number, scores in enumerate(_until_done(steps, iterations)):
        if is_small:
            cells = " ".join(cell % row for row in zip(count(), *scores))
            yield f"{'Iter' if number else 'Base'}   :{number:3d} :{cells}\n"
    if not is_small:
        yield f"Iter   : {number}\n"
        for span in spans(graph.size, 1 << 14):
            rows = zip(count(span.start), *(vector[span].tolist() for vector in scores))
            yield "\n".join(map(cell.__mod__, rows)) + "\n"


def _until_done(steps: Steps, iterations: int) -> Iterator[Scores]:
    rate, moved = 10.0 ** (iterations or -5) if iterations <= 0 else 0, change("max")
    scores = next(steps)
    yield scores
    for _ in range(iterations if iterations > 0 else MAX_ITERATIONS):
        previous, scores = scores, next(steps)
        yield scores
        if moved(previous, scores) < rate:
            return
    if rate:
        raise HitsearchError(
            f"values still move by {rate:g} or more after {MAX_ITERATIONS:,} iterations; "
            "use a larger error rate, or `hitsearch rank`"
        )


def _note_oddities(graph: Graph, links: EdgeLinks) -> None:
    name = graph.origin.name
    if repeats := len(graph.sources) - links.edge_count:
        log.warning("%s: a repeated edge counts once (%d dropped)", name, repeats)
    if loops := np.count_nonzero(graph.sources == graph.targets):
        log.warning("%s: self-loops are kept (%d found)", name, loops)
    if graph.edge_attributes:
        log.warning("%s: values after `i j` are ignored; `hitsearch rank` can weigh edges", name)
