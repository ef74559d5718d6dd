"""Analyse a query once, into the value that every later step takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from hitsearch.index import names
from hitsearch.index.engine import Condition, Match, Plan, Term, idf
from hitsearch.index.phrases import Phrase, best_pages
from hitsearch.index.reader import Index, View
from hitsearch.search import forms, spelling
from hitsearch.search.weights import FOR_KEYWORDS, FOR_QUESTIONS, Weights
from hitsearch.store import pages
from hitsearch.text import languages, synonyms, vectors, words
from hitsearch.text.syntax import Piece, Query

#: Terms in a row; usually just one.
Form = tuple[str, ...]

# What another form of a word is worth, beside the word itself.
SHARES = {"synonym": 0.8, "respelled": 0.7, "compound": 0.4, "part": 0.4, "completion": 0.2}
# "How do I" and "my" are rare in a manual, so idf alone would take them for the topic.
FUNCTION_WORD_SHARE = 0.1
# Where no spaces mark the words, each character is sought alone, and as part of two pairs.
CHARACTER_SHARE = 0.5
# A longer query is a sentence, whose words are finished and spelled the usual way.
_SHORT_QUERY_WORDS = 4
# So many words make a question if one is a function word, and so many in any case.
_QUESTION_WORDS, _SENTENCE_WORDS = 4, 6
_COMPLETIONS, _COMPLETIONS_OF_WHOLE_WORD, _COMPOUNDS = 24, 6, 16
_SYNONYM_PAGES = 200


@dataclass(frozen=True, eq=False)
class Sought:
    """A word of the query, or a term that spans several, such as `pg_dump`."""

    text: str
    #: Each way to write it, with its worth. The word itself is worth 1.
    forms: Mapping[Form, float]
    #: Its idf, less for a word that says little. It is scaled by the query's other words.
    weight: float
    #: The pages that have one of its forms of several terms.
    pages: tuple[int, ...] = ()
    #: False for a word that only frames a question, and for a character of a longer word.
    is_topical: bool = True


@dataclass(frozen=True)
class AnalysedQuery:
    text: str
    #: In the order typed.
    words: tuple[Sought, ...] = ()
    #: Identifiers, versions and flags.
    compounds: tuple[Sought, ...] = ()
    #: Pairs of unspaced characters, and the parts of compound words.
    parts: tuple[Sought, ...] = ()
    #: All the words as one name, by each stemmer of the store, and as an identifier.
    names: tuple[Form, ...] = ()
    identifier: str = ""
    required: Condition = ()
    excluded: tuple[Match, ...] = ()
    #: Each phrase of several words, and whether a page must have it or must not.
    phrases: Mapping[Phrase, bool] = field(default_factory=dict)
    language: str = ""
    searched_for: str | None = None
    did_you_mean: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def sought(self) -> tuple[Sought, ...]:
        return self.words + self.compounds + self.parts

    @property
    def is_question(self) -> bool:
        """It is worded as a sentence, not as a few keywords."""
        framing = (w for w in self.words if not w.is_topical and not words.is_unspaced(w.text))
        return len(self.text.split()) >= (_QUESTION_WORDS if any(framing) else _SENTENCE_WORDS)

    @property
    def weights(self) -> Weights:
        return FOR_QUESTIONS if self.is_question else FOR_KEYWORDS

    @cached_property
    def vector(self) -> vectors.Vectors:
        """The query's meaning, of length 1, with more of its rare words than of its common ones."""
        if not self.words:
            return np.zeros(vectors.DIMENSIONS, np.float32)
        emphasis = np.sqrt([word.weight + 0.02 for word in self.words], dtype=np.float32)
        return vectors.unit(emphasis @ vectors.embed([words.lower(w.text) for w in self.words]))


def analyse(view: View, query: Query) -> AnalysedQuery:
    index, rules = view.index, pages.setting(view.db, "synonyms") or ""
    query = _with_flags(index, query)
    typed = [word for piece in query.pieces for word in words.split(piece.text)]
    known = _respelled(index, typed, rules) | index.survey.template_words
    changes = spelling.corrections(index, query, known)
    applied = [change for change in changes if change.applied]
    pieces = [spelling.corrected(piece, applied) for piece in query.pieces]
    scored = [piece for piece in pieces if not piece.minus]
    chunks = [chunk for piece in scored for chunk in piece.text.split()]
    written = [word for chunk in chunks for word in words.split(chunk)]
    language = _language(index, written)
    pairs = [pair for chunk in chunks for pair in words.pairs(chunk)]
    # A sentence shows its language. Keywords may be in any.
    stemmers = [language] if _function_words(written, language) else index.stemmers
    parts = [part for word in written for part in forms.parts_of(index, word, stemmers)]
    analysed = AnalysedQuery(
        query.text,
        words=_words(index, scored, language, stemmers, rules, set("".join(pairs))),
        compounds=tuple(
            _sought(index, term, {(term,): 1})
            for term in dict.fromkeys(term for chunk in chunks for term in words.compounds(chunk))
        ),
        parts=(
            *(_sought(index, pair, {(pair,): 1}, CHARACTER_SHARE) for pair in dict.fromkeys(pairs)),
            *(
                _sought(index, part, _forms(index, part, stemmers), SHARES["part"])
                for part in parts
            ),
        ),
        names=forms.phrase_of(index, written).spellings if written else (),
        identifier=" ".join(chunks).removesuffix("()"),
        language=language,
        searched_for=spelling.respelled(query.text, applied) if applied else None,
        did_you_mean=spelling.respelled(query.text, changes) if changes else None,
        notes=query.notes,
    )
    return _with_filters(index, _normalised(analysed), replace(query, pieces=tuple(pieces)))


def _normalised(query: AnalysedQuery) -> AnalysedQuery:
    """Scale the weights so that short and long queries score alike beside the other signals."""
    length = math.hypot(*(sought.weight for sought in query.words + query.parts)) or 1
    # The more words a query has, the more they tell, and the vaguer its meaning is.
    length /= math.sqrt(max(sum(word.is_topical for word in query.words) / _SENTENCE_WORDS, 1))
    scaled, compounds, parts = (
        tuple(replace(sought, weight=sought.weight / length) for sought in group)
        for group in (query.words, query.compounds, query.parts)
    )
    return replace(query, words=scaled, compounds=compounds, parts=parts)


def _with_flags(index: Index, query: Query) -> Query:
    """Take `-f` for a flag, and `-word` too where the pages about the other words use it as one."""
    others = [w for piece in query.pieces if not piece.minus for w in words.split(piece.text)]
    pieces, notes = [], list(query.notes)
    for piece in query.pieces:
        flag = "-" + piece.text
        if piece.minus and not (piece.quoted or piece.in_title) and flag in words.compounds(flag):
            context = forms.phrase_of(index, others).condition if others else ()
            plan = Plan(wanted=(Term("body", flag),), required=context)
            if len(piece.text) == 1 or index.postings.best(plan, 1):
                notes.append(
                    f'{flag} was taken as a flag. To leave a word out, type -"{flag[1:]}".'
                )
                piece = Piece(flag, piece.start - 1)
            elif len(piece.text) == 2:
                notes.append(
                    f'{flag} leaves out pages with "{flag[1:]}". To find it, type "{flag}".'
                )
        pieces.append(piece)
    return replace(query, pieces=tuple(pieces), notes=tuple(dict.fromkeys(notes)))


def _language(index: Index, written: list[str]) -> str:
    """Choose among the store's languages: by script, by function words, or else the main one."""
    known = [code for code in index.languages if code] or [languages.ENGLISH]
    if (by_script := languages.detect(" ".join(written))) in known:
        return by_script
    counts = languages.framed_in(map(words.lower, written), known)
    return max(known, key=counts.__getitem__)


def _words(
    index: Index,
    pieces: list[Piece],
    language: str,
    stemmers: list[str],
    rules: str,
    paired: set[str],
) -> tuple[Sought, ...]:
    typed = [(piece, word) for piece in pieces for word in words.find(piece.text)]
    written = [word[0] for _, word in typed]
    framing = {n for n in _function_words(written, language) if not typed[n][0].quoted}
    is_short = len(written) - len(framing) <= _SHORT_QUERY_WORDS
    sought = []
    for place, ((piece, match), shared) in enumerate(
        zip(typed, _shared_forms(index, written, rules), strict=True)
    ):
        word, found = match[0], set[int]()
        own: dict[Form, float] = {(term,): 1.0 for term in forms.own_terms(index, word)}
        if place in framing or words.lower(word) in paired:
            share = FUNCTION_WORD_SHARE if place in framing else CHARACTER_SHARE
            sought.append(replace(_sought(index, word, shared | own, share), is_topical=False))
            continue
        ways = own if piece.quoted else shared | _forms(index, word, stemmers)
        for form in (form for form in ways if len(form) > 1):
            found |= best_pages(index, Phrase((form,)), _SYNONYM_PAGES)
        is_known = bool(forms.word_frequency(index, word))
        if not piece.quoted and (is_short or not is_known):
            phrases, spaced_pages = forms.spaced(index, word)
            ways |= {form: SHARES["respelled"] for phrase in phrases for form in phrase.spellings}
            found |= spaced_pages
        is_starred = piece.text[match.end() :] == "*"
        may_go_on = not is_known or (is_short and place == len(typed) - 1)
        if not piece.quoted and (
            is_starred or (may_go_on and len(word) >= forms.MIN_PREFIX_LETTERS)
        ):
            few = is_known and not is_starred
            longer = forms.completions(
                index, word, _COMPLETIONS_OF_WHOLE_WORD if few else _COMPLETIONS
            )
            share = SHARES["completion" if few else "respelled"]
            ways = {(term,): share for term in longer} | ways
            word = word if is_known else next(iter(longer.values()), word)
        sought.append(_sought(index, word, ways, pages=tuple(sorted(found))))
    return tuple(sought)


def _forms(index: Index, word: str, stemmers: list[str]) -> dict[Form, float]:
    within = forms.compounds_with(index, word, stemmers, _COMPOUNDS)
    shares = dict.fromkeys(within, SHARES["compound"]) | dict.fromkeys(
        forms.own_terms(index, word), 1
    )
    return {(term,): share for term, share in shares.items()}


def _function_words(written: list[str], language: str) -> set[int]:
    """Return the places of the words that only frame a sentence. In capitals they are keywords."""
    listed = languages.function_words(language)
    places = {
        place
        for place, word in enumerate(written)
        if words.lower(word).partition("'")[0] in listed and (len(word) == 1 or not word.isupper())
    }
    return places if 3 <= len(written) > len(places) else set()


def _shared_forms(index: Index, written: list[str], rules: str) -> list[dict[Form, float]]:
    """Return, for each word, the forms that stand for it and its neighbours, and its synonyms."""
    shared: list[dict[Form, float]] = [{} for _ in written]
    for place, pair in enumerate(pairwise(written)):
        if not any(map(words.is_unspaced, pair)):
            for joined in index.vocabulary.spelled(words.fold("".join(pair))):
                term = words.term(*joined)
                shared[place][term,] = shared[place + 1][term,] = SHARES["respelled"]
    for stemmer in index.stemmers if rules else ():
        table = synonyms.synonym_table(rules, stemmer)
        terms = [words.term(word, stemmer) for word in written]
        for start in range(len(terms)):
            for end in range(start + 1, min(start + synonyms.MAX_TERMS, len(terms)) + 1):
                for ways in shared[start:end]:
                    ways.update(
                        dict.fromkeys(table.get(tuple(terms[start:end]), ()), SHARES["synonym"])
                    )
    return shared


def _respelled(index: Index, written: list[str], rules: str) -> set[str]:
    """Return the words that a synonym or a joined spelling accounts for."""
    shared = _shared_forms(index, written, rules)
    return {words.fold(word) for word, ways in zip(written, shared, strict=True) if ways}


def _sought(
    index: Index,
    text: str,
    ways: Mapping[Form, float],
    share: float = 1,
    pages: tuple[int, ...] = (),
) -> Sought:
    """Drop the forms that no page has. The idf is that of the best forms that are left."""
    counts = {
        form: forms.frequency(index, form[0]) if len(form) == 1 else len(pages) for form in ways
    }
    kept = {form: ways[form] for form in ways if counts[form]}
    best = max(kept.values(), default=1)
    frequency = min(sum(counts[form] for form in kept if kept[form] == best), index.postings.size)
    # A word that no page has says nothing about which is best.
    weight = share * idf(frequency, index.postings.size) if kept else 0
    return Sought(text, {form: worth / best for form, worth in kept.items()}, weight, pages)


def _with_filters(index: Index, analysed: AnalysedQuery, query: Query) -> AnalysedQuery:
    required: list[tuple[Match, ...]] = []
    excluded: list[Match] = []
    phrases: dict[Phrase, bool] = {}
    for piece in query.pieces:
        written = words.split(piece.text)
        if not written or not (piece.quoted or piece.in_title or piece.minus):
            continue
        phrase = forms.phrase_of(index, written, in_title=piece.in_title)
        if not piece.minus:
            required += phrase.condition
        elif phrase.is_one_word:
            excluded += phrase.condition[0]
        if not phrase.is_one_word:
            phrases[phrase] = not piece.minus and phrases.get(phrase, True)
    for kind, name in (("site", names.site_name), ("lang", names.language_name)):
        scopes = [(Term("names", name(s.value)), s.minus) for s in query.scopes if s.field == kind]
        excluded += [term for term, minus in scopes if minus]
        required += filter(None, [tuple(term for term, minus in scopes if not minus)])
    return replace(analysed, required=tuple(required), excluded=tuple(excluded), phrases=phrases)
