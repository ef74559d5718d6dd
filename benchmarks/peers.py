"""Other search engines, untuned, on each page's title and text. Each returns a search function."""

import re
import sqlite3

import bm25s
import numpy as np
import Stemmer
import tantivy

from hitsearch.store.queries import vectors as stored_vectors
from hitsearch.text import vectors
from hitsearch.text.models import Model, encoder_for

DEPTH = 300
_STEMMERS = {"de": "german"}


def _words(text, language):
    """Split at anything but letters and digits, and Japanese into pairs of characters."""
    found = re.findall(r"\w+", text.lower())
    if language != "ja":
        return found
    pairs = (
        [w] if w.isascii() else [w[i : i + 2] for i in range(max(len(w) - 1, 1))] for w in found
    )
    return [pair for each in pairs for pair in each]


def stock_tantivy(pages, language):
    builder = tantivy.SchemaBuilder()
    builder.add_integer_field("number", stored=True)
    for field in ("title", "body"):
        builder.add_text_field(field, tokenizer_name="stemmed")
    index = tantivy.Index(builder.build())
    analyser = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
    stemmer = tantivy.Filter.stemmer(_STEMMERS.get(language, "english"))
    index.register_tokenizer("stemmed", analyser.filter(stemmer).build())
    writer = index.writer(num_threads=1)
    for number, page in enumerate(pages):
        title, body = (" ".join(_words(text, language)) for text in (page.title, page.text))
        writer.add_document(tantivy.Document(number=number, title=title, body=body))
    writer.commit()
    index.reload()
    searcher = index.searcher()

    def search(text):
        query, _ = index.parse_query_lenient(" ".join(_words(text, language)), ["title", "body"])
        return [
            searcher.doc(address)["number"][0] for _, address in searcher.search(query, DEPTH).hits
        ]

    return search


def fts5(pages, language):
    db = sqlite3.connect(":memory:")
    db.execute("CREATE VIRTUAL TABLE pages USING fts5(title, body, tokenize = 'porter unicode61')")
    db.executemany(
        "INSERT INTO pages VALUES (?, ?)",
        ([" ".join(_words(text, language)) for text in (p.title, p.text)] for p in pages),
    )
    best = "SELECT rowid - 1 FROM pages WHERE pages MATCH ? ORDER BY bm25(pages, 5, 1) LIMIT ?"

    def search(text):
        query = " OR ".join(f'"{word}"' for word in _words(text, language)) or '""'
        return [number for (number,) in db.execute(best, (query, DEPTH))]

    return search


def bm25s_scores(pages, language):
    """Return a function from a text to every page's score. The title adds half of its own."""
    stemmer = Stemmer.Stemmer(_STEMMERS.get(language, "english"))
    dropped = set(bm25s.stopwords.STOPWORDS_EN if language == "en" else ())

    def terms(text):
        return stemmer.stemWords([word for word in _words(text, language) if word not in dropped])

    titles, bodies = bm25s.BM25(), bm25s.BM25()
    titles.index([terms(page.title) or [""] for page in pages], show_progress=False)
    bodies.index(
        [terms(f"{page.title} {page.text}") or [""] for page in pages], show_progress=False
    )

    def scores(text):
        if not (query := terms(text)):
            return np.zeros(len(pages))
        return bodies.get_scores(query) + titles.get_scores(query) / 2

    return scores


def vector_scores(pages):
    """Score each page by its closest 120 words, with the vectors that hitsearch uses."""
    numbers = {}

    def numbered(text):
        return [numbers.setdefault(word, len(numbers)) for word in _words(text, "en")]

    texts = [(numbered(page.title), numbered(page.text)) for page in pages]
    table = vectors.embed(list(numbers))
    passages = [
        [table[title + body[n : n + 120]].sum(axis=0) for n in range(0, len(body) or 1, 120)]
        for title, body in texts
    ]
    firsts = np.cumsum([0, *map(len, passages)])[:-1]
    matrix = vectors.unit(np.concatenate(passages))
    return lambda text: np.maximum.reduceat(
        matrix @ vectors.embed(_words(text, "en") or ["?"]).sum(axis=0), firsts
    )


def encoder_scores(db, ids):
    """Score each page by its closest passage, with the encoder and the vectors of a store."""
    encoder, stored = (
        encoder_for(Model(**stored_vectors.model(db))),
        stored_vectors.of_pages(db, ids),
    )
    rows = [np.frombuffer(vector, np.int8) for page in ids for vector in stored[page]]
    firsts = np.cumsum([0, *(len(stored[page]) for page in ids)])[:-1]
    matrix = vectors.unit(np.array(rows, np.float32))
    return lambda text: np.maximum.reduceat(matrix @ encoder.query(text), firsts)


def _best(scores):
    return np.argsort(-scores, kind="stable")[:DEPTH].tolist()


def _scaled(scores):
    """Give the best page 1 and the hundredth 0."""
    ranked = np.sort(scores)[::-1]
    return (scores - ranked[99]) / (ranked[0] - ranked[99] or 1)


def all_peers(pages, language, encoder=None):
    """`encoder` is what `encoder_scores` gives for these pages."""
    words = bm25s_scores(pages, language)

    def fused(meaning):
        return lambda text: _best(_scaled(words(text)) + _scaled(meaning(text)))

    return {
        "Tantivy, stock": stock_tantivy(pages, language),
        "SQLite FTS5, title × 5": fts5(pages, language),
        "bm25s": lambda text: _best(words(text)),
        "bm25s + the same vectors": fused(vector_scores(pages)),
        **({"bm25s + the same model": fused(encoder)} if encoder else {}),
    }
