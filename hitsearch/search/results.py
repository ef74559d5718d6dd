"""What a search returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Entrance = Literal["root", "linked_from_root", "links_to_root"]

#: What each part of a score stands for.
PARTS = {
    "text": "The query's words in the page, its title and the links to it; its length and depth.",
    "passage": "The query's words close together, in one section or in a heading.",
    "meaning": "How close the page's meaning is to the query's, by word vectors.",
    "transformer": "How close the page's best passage is to the question, by the store's model.",
    "authority": "HITS authority, which counts more where the topic is broad and the links agree.",
    "pagerank": "What PageRank carries to the page from the best matches.",
    "neighbours": "How well the pages that it links to or from match.",
    "hosts": "How far matching pages on other sites point to it.",
    "mention": "Taken off a passing mention, so that it follows a title with what was typed.",
    "listing": "Taken off a page that lists or repeats other matches, so that it follows them.",
    "language": "Taken off a page so that it follows the matches in the visitor's language.",
    "noindex": "Taken off a noindex or error page, so that it follows every other match.",
    "freshness": "A little is added for a newer page than most, and taken off an older one.",
    "boost": "The site's owner has raised or lowered pages with such a URL.",
    "pin": "The site's owner has put this page first for this query.",
}
#: An explanation has these parts only where they apply.
ADJUSTMENTS = ("mention", "listing", "language", "noindex", "freshness", "boost", "pin")


@dataclass(frozen=True)
class Voucher:
    """A hub that links to a result."""

    url: str
    title: str
    anchor: str
    #: Its part of all that the result gets from its in-links, from 0 to 1.
    share: float


@dataclass(frozen=True)
class Explanation:
    """Why a page is in the results, and where its score comes from."""

    entered: Entrance
    #: The best root page that brought it into the base set, unless it is one itself.
    via: str | None
    #: These add up to the score.
    parts: Mapping[str, float]
    vouchers: tuple[Voucher, ...]


@dataclass(frozen=True)
class SectionLink:
    """The part of a page that matches best."""

    #: The page's URL with the section's fragment.
    url: str
    heading: str


@dataclass(frozen=True)
class SectionMatch:
    """A further part of a page that matches. The fields mean what they do in a `Result`."""

    #: The page's URL with the section's fragment.
    url: str
    heading: str
    snippet: str
    highlights: tuple[tuple[int, int], ...]
    text_fragment: str | None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"highlights": list(map(list, self.highlights))}


@dataclass(frozen=True)
class Copy:
    """Another version, translation or copy of a result."""

    url: str
    language: str | None


@dataclass(frozen=True)
class Result:
    """One page, with its scores for one query."""

    url: str
    title: str
    snippet: str
    score: float
    #: The text score, as a share of the best page's.
    text: float
    authority: float
    hub: float
    pagerank: float
    #: False for a page that was found only through links.
    in_root: bool
    #: The (start, end) of each match in `snippet`.
    highlights: tuple[tuple[int, int], ...] = ()
    explanation: Explanation | None = None
    section: SectionLink | None = None
    also: tuple[Copy, ...] = ()
    #: As the page declares it, or as its words show.
    language: str | None = None
    #: Up to three more sections that match nearly as well as `section`, the best first.
    other_sections: tuple[SectionMatch, ...] = field(default=(), kw_only=True)
    #: After `:~:` in a link's fragment, this has a browser highlight the snippet's matches.
    text_fragment: str | None = field(default=None, kw_only=True)
    #: The day it was published, as "2025-06-01".
    date: str | None = field(default=None, kw_only=True)
    facets: Mapping[str, Sequence[str]] = field(default_factory=dict, kw_only=True, hash=False)
    #: The site's owner has put it first for this query.
    pinned: bool = field(default=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        # `asdict` would make a deep copy of every number.
        fields: dict[str, Any] = vars(self) | {
            "highlights": list(map(list, self.highlights)),
            "section": self.section and dict(vars(self.section)),
            "facets": {name: list(values) for name, values in self.facets.items()},
            "also": [dict(vars(copy)) for copy in self.also],
            "other_sections": [section.to_dict() for section in self.other_sections],
        }
        if self.explanation is None:
            del fields["explanation"]
        else:
            fields["explanation"] = asdict(self.explanation)
            fields["explanation"]["vouchers"] = list(fields["explanation"]["vouchers"])
        return fields


@dataclass(frozen=True)
class Community:
    """Pages of a base set that link among themselves, such as those on one sense of a word."""

    words: tuple[str, ...]
    authorities: tuple[Result, ...]
    hubs: tuple[Result, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "words": list(self.words),
            "authorities": [page.to_dict() for page in self.authorities],
            "hubs": [page.to_dict() for page in self.hubs],
        }


@dataclass(frozen=True)
class Refinement:
    """A filter to add to a query, or one to take off it."""

    #: With a minus before it, if the query leaves this value out.
    facet: str
    value: str
    #: How many matches would be left. None for a filter that the query has.
    count: int | None
    #: The query with this filter added or taken off.
    query: str


@dataclass(frozen=True)
class Results:
    """The best pages, hubs and authorities for a query."""

    query: str
    root_size: int
    base_size: int
    results: tuple[Result, ...] = ()
    hubs: tuple[Result, ...] = ()
    #: None unless communities were asked for.
    communities: tuple[Community, ...] | None = None
    #: The query with its unknown words respelled, if it has any.
    did_you_mean: str | None = None
    #: The (source, target) URLs of the links that count, among `results` and `hubs`.
    links: tuple[tuple[str, str], ...] = ()
    #: The corrected query, if that was searched for instead.
    searched_for: str | None = None
    #: Sentences for the visitor, on how the query was read.
    notes: tuple[str, ...] = ()
    #: The pages that matter most on the topic. Empty unless it is broad and its links agree.
    authorities: tuple[Result, ...] = ()
    #: For each facet, how many of the matches have each value; the commonest first.
    facets: Mapping[str, Mapping[str, int]] = field(default_factory=dict, kw_only=True, hash=False)
    #: The query's own filters, and then the commonest values that would narrow it.
    refinements: tuple[Refinement, ...] = field(default=(), kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """Return what `hitsearch query --format json` prints."""
        fields: dict[str, Any] = {
            "query": self.query,
            "root_size": self.root_size,
            "base_size": self.base_size,
            "results": [page.to_dict() for page in self.results],
            "hubs": [page.to_dict() for page in self.hubs],
            "authorities": [page.to_dict() for page in self.authorities],
            "facets": {name: dict(counts) for name, counts in self.facets.items()},
            "refinements": [dict(vars(refinement)) for refinement in self.refinements],
            "did_you_mean": self.did_you_mean,
            "searched_for": self.searched_for,
            "notes": list(self.notes),
        }
        if self.communities is not None:
            fields["communities"] = [community.to_dict() for community in self.communities]
        return fields
