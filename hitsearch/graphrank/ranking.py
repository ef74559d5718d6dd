"""Rank a whole graph under given conventions, and report how the run went."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from hitsearch.graph.model import Graph, Integers
from hitsearch.graphrank.conventions import Conventions
from hitsearch.rank import hits, pagerank, salsa
from hitsearch.rank.hits import hits_steps, is_ambiguous
from hitsearch.rank.iteration import (
    TOLERANCE,
    Scores,
    Settled,
    Steps,
    change,
    remaining_error,
    settle,
)
from hitsearch.rank.links import EdgeLinks, Links
from hitsearch.rank.pagerank import pagerank_steps
from hitsearch.rank.salsa import salsa_steps
from hitsearch.rank.vectors import Vector, scaled

log = logging.getLogger(__name__)

MAX_ITERATIONS = 10_000

Trace = Callable[[int, float, Mapping[str, Vector]], None]
"""Told each iteration's number, residual and scores."""


@dataclass(frozen=True, eq=False)
class GraphScores:
    """`scores` has `authority` and `hub`, or `pagerank`."""

    scores: dict[str, Vector]
    iterations: int
    residual: float
    converged: bool


def score_names(algorithm: str) -> list[str]:
    return ["pagerank"] if algorithm == "pagerank" else ["authority", "hub"]


def links_of(graph: Graph, rules: Conventions) -> EdgeLinks:
    """Prepare a graph that has been through `Graph.with_weights`."""
    graph = graph.as_directed()
    return EdgeLinks(graph.size, graph.sources, graph.targets, graph.weights, rules.repeats)


def rank_links(
    links: Links, rules: Conventions, teleport: Vector | None = None, trace: Trace | None = None
) -> GraphScores:
    is_fixed = rules.iterations is not None and rules.tolerance is None
    tolerance = rules.tolerance or TOLERANCE
    is_usual = rules.stop == "error" and rules.update == "sequential"
    if is_fixed or trace or not is_usual or rules.iterations == 0:
        run = _step_by_step(links, rules, teleport, None if is_fixed else tolerance, trace)
    else:
        run = _limit(links, rules, teleport, tolerance)
    if not (run.converged or is_fixed):
        log.warning(
            "warning: not converged after %d iterations (residual %.1e, tolerance %g); "
            "allow more iterations or a larger tolerance",
            *(run.iterations, run.residual, tolerance),
        )
    if rules.algorithm == "hits" and is_ambiguous(links, run.scores[0], run.residual):
        log.warning(
            "the HITS scores are not unique, since separate parts of the graph tie; "
            "these are the ones reached from equal starting scores"
        )
    return GraphScores(_named(run.scores, rules), run.iterations, run.residual, run.converged)


def _limit(links: Links, rules: Conventions, teleport: Vector | None, tolerance: float) -> Settled:
    """Go straight for the limit, by the solvers that skip ahead."""
    cap = rules.iterations or MAX_ITERATIONS
    if rules.algorithm == "pagerank":
        ranks = pagerank(
            links,
            damping=rules.damping,
            personalization=teleport,
            dangling=rules.dangling,
            tolerance=tolerance,
            max_iterations=cap,
        )
        return Settled((ranks.scores,), ranks.iterations, ranks.residual, ranks.converged)
    solve = hits if rules.algorithm == "hits" else salsa
    pair = solve(links, tolerance=tolerance, max_iterations=cap)
    return Settled((pair.authority, pair.hub), pair.iterations, pair.residual, pair.converged)


def _step_by_step(
    links: Links,
    rules: Conventions,
    teleport: Vector | None,
    tolerance: float | None,
    trace: Trace | None,
) -> Settled:
    steps: Steps
    rate = 1.0
    if rules.algorithm == "pagerank":
        rate = rules.damping
        steps = pagerank_steps(
            links, damping=rules.damping, personalization=teleport, dangling=rules.dangling
        )
    elif rules.algorithm == "hits":
        steps = hits_steps(links, simultaneous=rules.update == "simultaneous")
    else:
        steps = salsa_steps(links)
    measure = change("l2") if rules.stop == "change" else remaining_error(rate)
    iteration = 0

    def traced(old: Scores, new: Scores) -> float:
        nonlocal iteration
        iteration, residual = iteration + 1, measure(old, new)
        if trace:
            trace(iteration, residual, _named(new, rules))
        return residual

    cap = MAX_ITERATIONS if rules.iterations is None else rules.iterations
    return settle(steps, traced, tolerance, cap)


def _named(scores: Scores, rules: Conventions) -> dict[str, Vector]:
    vectors = [scaled(vector, rules.norm) if rules.norm else vector for vector in scores]
    return dict(zip(score_names(rules.algorithm), vectors, strict=True))


def best_first(scores: Vector, count: int | None = None) -> Integers:
    """Return the best nodes' positions. Ties keep the graph's order."""
    if count is None or count >= len(scores):
        return np.argsort(-scores, kind="stable")
    contenders = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return contenders[np.argsort(-scores[contenders], kind="stable")[:count]]
