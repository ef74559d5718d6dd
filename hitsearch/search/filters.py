"""What a query requires and excludes, and whether `-f` excludes a word or names a flag."""

from dataclasses import replace

from hitsearch.index import names
from hitsearch.index.engine import Match, Plan, Term
from hitsearch.index.phrases import Phrase
from hitsearch.index.reader import Index
from hitsearch.search import forms
from hitsearch.search.query import AnalysedQuery
from hitsearch.text import words
from hitsearch.text.syntax import Piece, Query


def with_flags(index: Index, query: Query) -> Query:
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


def with_filters(index: Index, analysed: AnalysedQuery, query: Query) -> AnalysedQuery:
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
