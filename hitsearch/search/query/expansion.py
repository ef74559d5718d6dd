"""Query expansion: give each typed word its variants, their boosts, and its idf."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from hitsearch.index.forward.phrases import Phrase, best_pages
from hitsearch.index.postings.bm25 import idf
from hitsearch.index.postings.protocol import Term
from hitsearch.index.reader import Index
from hitsearch.index.writer import names
from hitsearch.search.query import variants
from hitsearch.search.query.model import MIN_PREFIX_LETTERS, AnalysedQuery, QueryTerm, Variant
from hitsearch.search.query.tokens import Clause, Token, document_frequency, token
from hitsearch.text import languages, synonyms, words

Boosts = dict[Variant, float]

# What each kind of variant counts for, where the word itself counts 1.
SYNONYM_BOOST = 0.8
#: "time zone" for "timezone" and the reverse, or "replication" for the unfinished "replicat".
RESPELLING_BOOST = 0.7
#: "Netzwerkdrucker" for "Drucker", and the reverse.
COMPOUND_BOOST = 0.4
#: "logical" for "log", which is a word already but may be unfinished.
COMPLETION_BOOST = 0.2

# "How" and "my" are rare in a manual, so their idf alone would make them the query's topic.
_STOPWORD_BOOST = 0.1
# In a script without spaces, a character is scored both alone and in its bigrams.
_NGRAM_BOOST = 0.5
# In a shorter query, such as "The Who", every word is a keyword.
_STOPWORDS_FROM_WORDS = 3
# A query with more keywords is a sentence, whose words are taken as finished and well spelled.
_SHORT_QUERY_WORDS = 4
# Among words, these are punctuation. Alone, they are sought as operators.
_SENTENCE_MARKS = frozenset(["-", "--", "?", "!", ":", ".", "...", "/", "&", "|", "+"])
_MAX_COMPLETIONS, _MAX_COMPLETIONS_OF_KNOWN_WORD, _MAX_COMPOUNDS = 24, 6, 16
# How many pages are checked for a synonym of several words.
_SYNONYM_PAGES = 200


def expand(
    index: Index, query: AnalysedQuery, clauses: Sequence[Clause], synonym_rules: str
) -> AnalysedQuery:
    """Fill in the query's terms from the clauses that are scored."""
    tokens = [word for clause in clauses for word in clause.tokens]
    quoted = [clause.piece.quoted for clause in clauses for _ in clause.tokens]
    stopwords = {place for place in _stopwords(tokens, query.language) if not quoted[place]}
    texts = [clause.piece.text for clause in clauses]
    bigrams = dict.fromkeys(bigram for text in texts for bigram in words.bigrams(text))
    chunks = " ".join(texts).split()
    identifiers = dict.fromkeys(term for chunk in chunks for term in words.identifiers(chunk))
    symbols = (chunk for chunk in chunks if not (tokens and chunk in _SENTENCE_MARKS))
    operators = dict.fromkeys(filter(None, map(words.operator, symbols)))
    unigrams = set("".join(bigrams))
    # Stopwords show a query's language. Without them, it may be any of the store's.
    stemmers = [languages.stemmer_for(query.language)] if stopwords else index.stemmers
    is_short = len(tokens) - len(stopwords) <= _SHORT_QUERY_WORDS
    # One or two letters begin too many words. They are completed only if nothing else would match.
    in_titles = Term("names", names.prefix_name(query.prefix))
    is_lone = query.prefix and len(tokens) == 1
    is_stuck = is_lone and not (tokens[0].frequency or index.postings.page_frequency(in_titles))
    min_prefix = 1 if is_stuck else MIN_PREFIX_LETTERS

    terms = []
    for place, in_context in enumerate(context_variants(index, tokens, synonym_rules)):
        word = tokens[place]
        if place in stopwords:
            term = with_idf(index, word.lower, in_context | _exact(word), _STOPWORD_BOOST)
            terms.append(replace(term, folded=word.folded, is_stopword=True))
        elif word.lower in unigrams:
            term = with_idf(index, word.lower, in_context | _exact(word), _NGRAM_BOOST)
            terms.append(replace(term, folded=word.folded, is_unigram=True))
        elif quoted[place]:
            terms.append(replace(with_idf(index, word.lower, _exact(word)), folded=word.folded))
        else:
            boosts = in_context | _with_compounds(index, word, stemmers)
            may_grow = not word.frequency or (is_short and place == len(tokens) - 1)
            is_prefix = word.is_wildcard or (may_grow and len(word.text) >= min_prefix)
            terms.append(_keyword(index, word, boosts, is_short=is_short, is_prefix=is_prefix))
    halves = [
        token(index, h) for word in tokens for h in variants.decompound(index, word, stemmers)
    ]
    return replace(
        query,
        words=tuple(terms),
        identifiers=tuple(with_idf(index, term, {(term,): 1}) for term in identifiers),
        bigrams=tuple(with_idf(index, term, {(term,): 1}, _NGRAM_BOOST) for term in bigrams),
        operators=tuple(with_idf(index, term, {(term,): 1}) for term in operators),
        subwords=tuple(
            with_idf(index, half.lower, _with_compounds(index, half, stemmers), COMPOUND_BOOST)
            for half in halves
        ),
    )


def _keyword(
    index: Index, word: Token, boosts: Boosts, *, is_short: bool, is_prefix: bool
) -> QueryTerm:
    """Add a word's spellings with spaces and, if it may be unfinished, its completions."""
    pages, text = set[int](), word.lower
    for variant in boosts:
        if len(variant) > 1:
            pages |= best_pages(index, Phrase((variant,)), _SYNONYM_PAGES)
    is_known = word.frequency > 0
    if is_short or not is_known:
        phrases, split_pages = variants.split_spellings(index, word)
        boosts = boosts | {terms: RESPELLING_BOOST for p in phrases for terms in p.spellings}
        pages |= split_pages
    if not is_known:
        codes = variants.codes_ending_with(index, word, _MAX_COMPLETIONS)
        boosts = {(term,): RESPELLING_BOOST for term in codes} | boosts
    if is_prefix:
        if is_known and not word.is_wildcard:
            limit, boost = _MAX_COMPLETIONS_OF_KNOWN_WORD, COMPLETION_BOOST
        else:
            limit, boost = _MAX_COMPLETIONS, RESPELLING_BOOST
        longer = variants.completions(index, word, limit)
        boosts = {(term,): boost for term in longer} | boosts
        if longer and not is_known:
            # "replicat" has no word vector of its own, so it takes that of "replication".
            text = next(iter(longer.values()))
    term = with_idf(index, text, boosts, phrase_pages=tuple(sorted(pages)))
    return replace(term, folded=word.folded)


def _exact(word: Token) -> Boosts:
    return {(term,): 1 for term in word.terms}


def _with_compounds(index: Index, word: Token, stemmers: list[str]) -> Boosts:
    compounds = variants.compounds_with(index, word, stemmers, _MAX_COMPOUNDS)
    boosts: Boosts = {(term,): COMPOUND_BOOST for term in compounds}
    return boosts | _exact(word)


def _stopwords(tokens: list[Token], language: str) -> set[int]:
    """Return the places of the stopwords. One in capitals, such as SQL's "WHERE", is none."""
    listed = languages.stopwords(language)
    places = {
        place
        for place, word in enumerate(tokens)
        if word.lower.partition("'")[0] in listed
        and (len(word.text) == 1 or not word.text.isupper())
    }
    has_keywords = len(tokens) > len(places)
    return places if has_keywords and len(tokens) >= _STOPWORDS_FROM_WORDS else set()


def context_variants(index: Index, tokens: list[Token], synonym_rules: str) -> list[Boosts]:
    """Return, for each word, the variants that may stand for its neighbours too.

    They are two words written as one, as "timezone" for "time zone", and the owner's synonyms.
    """
    found: list[Boosts] = [{} for _ in tokens]
    for place, (first, second) in enumerate(pairwise(tokens)):
        if not (first.is_unspaced or second.is_unspaced):
            for joined in index.vocabulary.spelled(first.folded + second.folded):
                if document_frequency(index, term := words.term(*joined)):
                    found[place][term,] = found[place + 1][term,] = RESPELLING_BOOST
    for stemmer in index.stemmers if synonym_rules else ():
        table = synonyms.synonym_table(synonym_rules, stemmer)
        terms = tuple(word.stems[stemmer] for word in tokens)
        for start in range(len(terms)):
            for end in range(start + 1, min(start + synonyms.MAX_TERMS, len(terms)) + 1):
                for boosts in found[start:end]:
                    boosts.update(dict.fromkeys(table.get(terms[start:end], ()), SYNONYM_BOOST))
    return found


def with_idf(
    index: Index,
    text: str,
    boosts: Mapping[Variant, float],
    boost: float = 1,
    phrase_pages: tuple[int, ...] = (),
) -> QueryTerm:
    """Drop the variants that no page has, and scale the others' boosts so that the best is 1.

    The term's weight is `boost` times the idf of those best variants together.
    """
    frequencies = {
        variant: document_frequency(index, variant[0]) if len(variant) == 1 else len(phrase_pages)
        for variant in boosts
    }
    kept = {variant: value for variant, value in boosts.items() if frequencies[variant]}
    best, size = max(kept.values(), default=1), index.postings.size
    frequency = sum(frequencies[variant] for variant in kept if kept[variant] == best)
    weight = boost * idf(min(frequency, size), size) if kept else 0
    return QueryTerm(text, {v: value / best for v, value in kept.items()}, weight, phrase_pages)
