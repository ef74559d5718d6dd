"""What the algorithms return."""

from dataclasses import dataclass

from hitsearch.rank.vectors import Vector


@dataclass(frozen=True, eq=False)
class HubsAndAuthorities:
    """HITS or SALSA scores. `residual` is the figure last compared with the tolerance."""

    authority: Vector
    hub: Vector
    iterations: int
    residual: float
    converged: bool


@dataclass(frozen=True, eq=False)
class PageRanks:
    """PageRank scores. `residual` is the figure last compared with the tolerance."""

    scores: Vector
    iterations: int
    residual: float
    converged: bool
