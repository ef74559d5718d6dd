"""When two pages are one, and which of their URLs it goes by."""

from itertools import pairwise

from hitsearch.pages import Page

# The share of word pairs in common. Different titles hint at different pages in one template.
_AGREEMENT = 0.8
_AGREEMENT_DESPITE_TITLES = 0.95


def preference(candidate: tuple[str, bool, int]) -> tuple[bool, int, bool, int, str]:
    """Order the URLs of identical pages, the best first, whichever was fetched first."""
    url, names_canonical, hops = candidate
    return names_canonical, hops, not url.startswith("https:"), len(url), url


def agree(page: Page, canonical: Page) -> bool:
    """Tell whether a page has the content of the one that it names as canonical."""
    ours, theirs = (set(pairwise(each.text.split())) for each in (page, canonical))
    needed = _AGREEMENT if page.title == canonical.title else _AGREEMENT_DESPITE_TITLES
    if not ours:
        return bool(page.text) and page.text == canonical.text
    return len(ours & theirs) >= needed * len(ours | theirs)
