"""Turn a page into the fields of terms that the engines index."""

import re
from collections.abc import Callable, Iterable, Sequence
from urllib.parse import unquote

from hitsearch import urls
from hitsearch.index.engine import Fields
from hitsearch.pages import Page
from hitsearch.text import tokens

# A term that no query holds. It keeps phrases from running across two headings or anchors.
_BREAK = "|"
_BREAK_CHUNK = "\x00"
_PUNCTUATION = ".,;:!?()[]{}<>\"'“”"
# Characters analysed before the memos are emptied, which bounds their memory.
_MEMO_CHARACTERS = 2_000_000
_MAX_NAME_CHARACTERS = 60
_SECTION_NUMBER = re.compile(
    r"(?:[A-Z][a-z]+ )?(?:[A-Z]|[IVX]+|\d+)(?:\.\d+)*\.\s+|\d+(?:\.\d+)*\s+(?=\D)"
)
_TITLE_SEPARATOR = re.compile(r"\s[-—–|·]\s|: ")
_DOTTED_NAME = re.compile(r"\w+(?:\.\w+)*")
_LOOKS_LIKE_CODE = re.compile(r"[._]|.[A-Z]")
_SHORT_LINE = re.compile(rf"^[^\n(]{{1,{_MAX_NAME_CHARACTERS}}}(?=\(|$)", re.MULTILINE)
_EXTENSION = re.compile(r"\.\w{2,5}$")


def own_name(stems: Sequence[str]) -> str:
    """The term for a title, heading or short line that consists of just these words."""
    return "own:" + "_".join(stems)


def anchor_name(stems: Sequence[str]) -> str:
    """The term for a link text that consists of just these words."""
    return "anchor:" + "_".join(stems)


def defined_name(identifier: str) -> str:
    """The term for an identifier that a heading or fragment defines, in its exact case."""
    return "defines:" + identifier


def site_name(site: str) -> str:
    return "site:" + site


class _Memo(dict[str, str]):
    """Remembers the analysis of each string, since most recur."""

    def __init__(self, analyse: Callable[[str], str]) -> None:
        self._analyse = analyse
        self.characters = 0

    def __missing__(self, key: str) -> str:
        self.characters += len(key)
        terms = self[key] = self._analyse(key)
        return terms

    def join(self, keys: Iterable[str]) -> str:
        return " ".join(filter(None, map(self.__getitem__, keys)))


class Analyser:
    """Makes pages' fields, remembering what it has analysed before."""

    def __init__(self) -> None:
        self._new_words: list[str] = []
        self._forget()

    def _forget(self) -> None:
        self._words = _Memo(self._chunk_words)
        self._extras: dict[str, str] = {}
        self._spellings = _Memo(lambda chunk: " ".join(tokens.spellings(chunk)))
        self._own_names = _Memo(lambda line: self._name(own_name, line))
        self._anchor_names = _Memo(lambda line: self._name(anchor_name, line))

    def __reduce__(self) -> tuple[type["Analyser"], tuple[()]]:
        # A copy in another process starts afresh.
        return Analyser, ()

    def analyse(
        self, page: Page, anchors: Sequence[tuple[str, int]], outward: Sequence[str]
    ) -> tuple[Fields, list[str]]:
        """Return a page's fields, and the words first met in it, for spelling suggestions.

        `anchors` holds the texts of links to the page, with how many pages use each, and `outward`
        the texts of its own links.
        """
        memos = (self._words, self._own_names, self._anchor_names)
        if sum(memo.characters for memo in memos) > _MEMO_CHARACTERS:
            self._forget()
        self._new_words = []
        # Each doubling of the pages that use a text counts once more, so templates cannot shout.
        repeated = [anchor for anchor, pages in anchors for _ in range(pages.bit_length())]
        path = _EXTENSION.sub("", unquote(page.url.split("/", 3)[3]))
        # A file's folders above the site are no part of its name.
        path = "/".join(path.split("/")[-2:]) if page.url.startswith("file:") else path
        labels = [label.partition("(")[0] for label in (page.title, *page.headings)]
        names = self._names(page, labels, outward)
        names.update(self._anchor_names[anchor] for anchor, _ in anchors)
        fields = {
            "title": self._terms(page.title),
            "headings": self._separate_terms(page.headings),
            "spelled": self._spellings.join(" ".join(labels).split()),
            "body": self._terms(page.text),
            "anchors": self._separate_terms(repeated),
            "address": self._separate_terms([path, *page.fragments]),
            "names": " ".join(sorted(names - {""})),
        }
        return fields, self._new_words

    def _chunk_words(self, chunk: str) -> str:
        """Analyse a run of non-space characters, noting its extras on the side."""
        if chunk == _BREAK_CHUNK:
            return _BREAK
        bare = chunk.strip(_PUNCTUATION)
        if bare != chunk:
            stems, extras = self._words[bare], self._extras.get(bare)
        else:
            spelled = tokens.spellings(chunk)
            self._new_words += spelled
            stems, extras = " ".join(tokens.stems(spelled)), " ".join(tokens.extras(chunk))
        if extras:
            self._extras[chunk] = extras
        return stems

    def _terms(self, text: str) -> str:
        chunks = text.split()
        in_order = self._words.join(chunks)
        extras = " ".join(filter(None, map(self._extras.get, chunks)))
        return f"{in_order} {_BREAK} {extras}" if extras else in_order

    def _separate_terms(self, texts: Sequence[str]) -> str:
        return self._terms(f" {_BREAK_CHUNK} ".join(texts))

    def _name(self, term: Callable[[list[str]], str], line: str) -> str:
        number = _SECTION_NUMBER.match(line)
        bare = line[number.end() if number else 0 :].partition("(")[0]
        stems = self._words.join(bare.split()).split()
        return term(stems) if stems and len(bare) <= _MAX_NAME_CHARACTERS else ""

    def _names(self, page: Page, labels: list[str], outward: Sequence[str]) -> set[str]:
        short_title = _TITLE_SEPARATOR.split(page.title, maxsplit=1)[0]
        # A line that is only a link, as in a table of contents, names another page.
        pointers = {anchor.partition("(")[0] for anchor in outward}
        lines = {short_title, *labels} | (set(_SHORT_LINE.findall(page.text)) - pointers)
        names = {*map(self._own_names.__getitem__, lines), *map(site_name, _sites(page.url))}
        for label in (*page.headings, *page.fragments):
            names.update(map(defined_name, _identifiers(label)))
        return names


def _identifiers(label: str) -> list[str]:
    """Return the name that a heading or fragment defines, with and without each qualifier.

    >>> _identifiers("class os.path.Name"), _identifiers("int peek(n)"), _identifiers("The end")
    (['os.path.Name', 'path.Name', 'Name'], ['peek'], [])
    """
    before, bracket, _ = tokens.without_invisibles(label).partition("(")
    lead = before.rstrip(" .:;#¶")
    name = _DOTTED_NAME.match(lead[::-1])
    if name is None:
        return []
    identifier, lead = name[0][::-1], lead[: -name.end()]
    is_call = bracket and not before.endswith(" ")
    ends_a_phrase = lead[-1:] in (" ", "-") and lead[-2:-1].isalpha()
    if ends_a_phrase and not is_call and not _LOOKS_LIKE_CODE.search(identifier):
        return []
    parts = identifier[-tokens.MAX_WORD_CHARACTERS :].split(".")
    return [".".join(parts[start:]) for start in range(len(parts))]


def _sites(url: str) -> list[str]:
    """Return all that `site:` may say to mean this page.

    >>> _sites("https://www.docs.example:8000/a/b.html")
    ['docs.example', 'example', 'docs.example:8000', 'docs.example:8000/a', \
'docs.example:8000/a/b.html']
    """
    host = urls.host(url)
    labels = re.sub(r":\d+$", "", host).split(".")
    steps = [host, *filter(None, url.partition("?")[0].lower().split("/")[3:8])]
    domains = [".".join(labels[start:]) for start in range(len(labels))]
    folders = ["/".join(steps[:end]) for end in range(1, len(steps) + 1)]
    return domains + folders if host else []
