"""Let one copy of a page stand for all its versions, translations and near-duplicates."""

from collections.abc import Collection, Sequence

import numpy as np

from hitsearch.index.engine import Among, Match, Plan, Term
from hitsearch.index.reader import Index, View
from hitsearch.search.analysis import AnalysedQuery, Sought
from hitsearch.search.base_set import Ints, Subgraph
from hitsearch.search.forms import HIT_FIELDS
from hitsearch.search.results import Copy
from hitsearch.search.root_set import root_set, with_phrases
from hitsearch.store import pages
from hitsearch.text import languages

MAX_ALSO = 100
# However many copies there are, the root set is chosen from at most so many times its size.
_MAX_SURPLUS = 32
# A page in the visitor's language is shown if it has this much of what the best copy has.
_ENOUGH_IN_OWN_LANGUAGE = 0.5


class Copies:
    """Chooses, for one query and one visitor, the copy that stands for each family."""

    def __init__(self, view: View, query: AnalysedQuery, language: str | None) -> None:
        self._view, self._query, self._families = view, query, view.index.families
        tags = (language or "").lower().replace("_", "-").split(",")
        self._visitors = [tag.strip() for tag in tags if tag.strip()]
        self._usual = [query.language, *view.index.languages]
        self._chosen: dict[int, int] = {}

    def prefer(self, page_id: int) -> None:
        self._chosen[int(self._families.of([page_id])[0])] = page_id
        self._chosen.pop(-1, None)

    def root_set(self, plan: Plan, size: int) -> list[int]:
        """Return the best matches, with one copy of each."""
        most = size * _MAX_SURPLUS
        limit = min(round(size * (2 * self._families.mean_size - 1)), most)
        while True:
            found = root_set(self._view.index, self._query, plan, limit)
            families = self._families.of(found).tolist()
            keys = [~f if f >= 0 else page for page, f in zip(found, families, strict=True)]
            firsts = list(dict(zip(keys, found, strict=True)).values())
            # A root set that is nearly full is not worth a second search.
            if len(firsts) >= 0.9 * size or len(found) < limit or limit == most:
                break
            limit = min(limit * 4, most)
        root: list[int] = self.standing_for(np.array(firsts[:size], np.int64)).tolist()
        # Pages that only links bring in follow the language in which the query matched best.
        self._usual[:0] = [tag.decode() for tag in self._view.index.language_tags(root[:1])]
        return root

    def standing_for(self, ids: Ints) -> Ints:
        families = self._families.of(ids)
        copies = np.flatnonzero(families >= 0)
        own = families[copies].tolist()
        if new := set(own) - self._chosen.keys():
            self._choose(self._families.members(np.array(list(new))))
        standing = ids.copy()
        standing[copies] = [self._chosen[family] for family in own]
        return standing

    def merged(self, graph: Subgraph) -> Subgraph:
        """Make one page of each family, with all its copies' links, each counted once."""
        standing = self.standing_for(graph.ids)
        if (standing == graph.ids).all():
            return graph
        urls = dict(zip(graph.ids.tolist(), graph.urls, strict=True))
        urls |= pages.page_urls(self._view.db, set(standing.tolist()) - urls.keys())
        # The chosen copy may have been deleted since it was indexed.
        kept = [
            new if new in urls else old
            for new, old in zip(standing.tolist(), graph.ids.tolist(), strict=True)
        ]
        ids = sorted(set(kept), key=urls.__getitem__)
        size, places = len(ids), {page_id: place for place, page_id in enumerate(ids)}
        moved = np.array([places[page_id] for page_id in kept])
        sources, targets = moved[graph.sources], moved[graph.targets]
        # The lowest bit sorts a pair's voting link before its other links.
        keys = np.sort(((sources * size + targets) * 2 + ~graph.votes)[sources != targets])
        keys = keys[np.diff(keys >> 1, prepend=-1) != 0]
        (sources, targets), votes = np.divmod(keys >> 1, size), keys & 1 == 0
        out_links = np.bincount(sources[votes], minlength=size)
        np.maximum.at(out_links, moved, graph.out_links)
        in_root = np.bincount(moved, graph.in_root, size) > 0
        names = [urls[page_id] for page_id in ids]
        return Subgraph(np.array(ids), names, in_root, sources, targets, votes, out_links)

    def _choose(self, ids: Ints) -> None:
        """Of the copies that have the most of the query, take the one that is wanted most."""
        index = self._view.index
        _, families = np.unique(self._families.of(ids), return_inverse=True)
        held = _coverage(index, self._query, ids.tolist())
        best = np.full(families.max() + 1, -1.0)
        np.maximum.at(best, families, held)
        tags = index.language_tags(ids)
        own = _language_ranks(tags, self._visitors)
        own[held < _ENOUGH_IN_OWN_LANGUAGE * best[families].clip(0)] = 2 * len(self._visitors)
        usual = _language_ranks(tags, self._usual)
        order = np.lexsort((*_precedence(index, ids), usual, -held.round(4), own, families))
        firsts = ids[order[np.diff(families[order], prepend=-1) != 0]]
        self._chosen.update(zip(self._families.of(firsts).tolist(), firsts.tolist(), strict=True))


def other_copies(view: View, page_id: int) -> tuple[Copy, ...]:
    """Return a page's other copies: by language, and in each the latest first."""
    index = view.index
    if (family := index.families.of([page_id]))[0] < 0:
        return ()
    ids = index.families.members(family)
    tags = index.language_tags(ids)
    order = np.lexsort((*_precedence(index, ids), tags, tags != tags[ids == page_id]))
    order = order[ids[order] != page_id][:MAX_ALSO]
    urls = pages.page_urls(view.db, ids[order].tolist())
    listed = zip(ids[order].tolist(), tags[order].tolist(), strict=True)
    return tuple(Copy(urls[copy], tag.decode() or None) for copy, tag in listed if copy in urls)


def _precedence(index: Index, ids: Ints) -> tuple[np.ndarray, ...]:
    """Return keys that sort the original or latest copy first, the weightiest last."""
    facts, rows = index.survey.facts[index.survey.rows(ids)], index.forward.rows(ids)
    return (
        facts["url"],
        facts["url_length"],
        -index.survey.votes[rows],
        facts["is_for_print"],
        -facts["version"],
        ~np.isin(facts["url"], facts["canonical"]),
        facts["is_misfiled"],
        index.forward.pages["noindex"][rows],
    )


def _language_ranks(tags: np.ndarray, wanted: Sequence[str]) -> Ints:
    """Rank languages by their place in `wanted`. Another region's form comes just after."""

    def rank(tag: str) -> int:
        code = languages.primary(tag)
        ranks = (2 * n + (w != tag) for n, w in enumerate(wanted) if languages.primary(w) == code)
        return next(ranks, 2 * len(wanted))

    distinct, places = np.unique(tags, return_inverse=True)
    return np.array([rank(tag.decode()) for tag in distinct.tolist()], np.int64)[places]


def _coverage(index: Index, query: AnalysedQuery, ids: Collection[int]) -> np.ndarray:
    """Add up the weights of the query's words that each page has. It is -1 if filtered out."""
    sought = (s for s in query.sought if s.is_topical and s.forms)
    bonuses = tuple(
        ((matches,), s.weight / 2)
        for s in sought
        for least in (0, 1)
        if (matches := _uses(s, least))
    )
    plan = Plan(bonuses=bonuses, required=query.required, excluded=query.excluded)
    scores = index.postings.score(plan, ids)
    passing = with_phrases(index, query, scores)
    return np.array([scores[page] if page in passing else -1.0 for page in ids])


def _uses(sought: Sought, least: float) -> tuple[Match, ...]:
    terms = [form[0] for form, share in sought.forms.items() if len(form) == 1 and share >= least]
    # Other pages' words for a copy do not show that it has them.
    found = [Term(field, term) for term in terms for field in HIT_FIELDS if field != "anchors"]
    return (*found, Among(sought.pages)) if sought.pages else tuple(found)
