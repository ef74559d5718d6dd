"""Tell a text's language, and stem words by it."""

import re
import threading
from collections import Counter
from functools import cache
from typing import Any

import Stemmer

ENGLISH = "en"

# Snowball's stemmers for the languages that use Latin letters.
_LATIN = {
    *("ca", "cs", "da", "de", "eo", "es", "et", "eu", "fi", "fr", "ga", "hu", "id", "it", "lt"),
    *("nl", "no", "pl", "pt", "ro", "sv", "tr"),
}
_SAME_AS = {"nb": "no", "nn": "no", "gl": "pt", "ms": "id"}
# A word in another script is stemmed by that script's main language, whatever page it is on.
_SCRIPTS = {
    "el": "\u0370-\u03ff",
    "ru": "\u0400-\u04ff",
    "hy": "\u0530-\u058f",
    "he": "\u0590-\u05ff",
    "ar": "\u0600-\u06ff",
    "hi": "\u0900-\u097f",
    "ta": "\u0b80-\u0bff",
    "th": "\u0e00-\u0e7f",
    "ja": "\u3041-\u30ff",
    "zh": "\u4e00-\u9fff",
    "ko": "\uac00-\ud7af",
}
_SCRIPT = re.compile("|".join(f"(?P<{code}>[{letters}]+)" for code, letters in _SCRIPTS.items()))
_OTHER_SCRIPT = re.compile(f"[{''.join(_SCRIPTS.values())}]")
#: These write compounds as one word.
COMPOUNDING = frozenset({"da", "de", "et", "fi", "hu", "nl", "no", "sv"})
_SAMPLE_CHARACTERS = 1500
_SAME_SCRIPT = {
    "ru": ("uk", "bg", "sr", "be", "mk", "kk", "ky", "mn", "tg"),
    "ar": ("fa", "ur", "ps", "ug"),
    "hi": ("mr", "ne"),
    "zh": ("ja",),
}
# Pages in other scripts hold much code and many names in Latin letters.
_MIN_SCRIPT_SHARE = 1 / 8
# The classifier's probability must reach the first to overrule a script's main language. Text in
# Latin letters needs the second, since it may be names or code, in no language at all.
_LIKELY, _NEARLY_CERTAIN = 0.5, 0.8
_FIRST_CHARACTERS, _CERTAIN = 300, 0.99
_MIN_CHARACTERS = 20
_ACCENTED = re.compile(r"[^\W\d_a-zA-Z]")
# English has accents in a few names, and other languages in over one character of 200.
_MIN_ACCENTED_SHARE = 1 / 200
# One function word may be chance, as "die" is in English.
_MIN_FUNCTION_WORDS = 2
# A stemmer keeps its working state in itself.
_stemming = threading.Lock()


def primary(tag: str) -> str:
    """Return a language tag without its region or script.

    >>> primary("pt-br"), primary("nb")
    ('pt', 'no')
    """
    code = tag.partition("-")[0]
    return _SAME_AS[code] if code in ("nb", "nn") else code


@cache
def stemmer_for(tag: str) -> str:
    """Name the language whose rules stem the words in Latin letters on such a page."""
    code = _SAME_AS.get(primary(tag), primary(tag))
    return code if code in _LATIN and _stemmer(code) else ENGLISH


@cache
def _stemmer(code: str) -> "Stemmer.Stemmer | None":
    try:
        return Stemmer.Stemmer(code, 0)
    except KeyError:
        return None


def stem(word: str, language: str) -> tuple[str, str]:
    """Return the language that stemmed a lower-case word, empty for English, and the stem."""
    script = None if word.isascii() else _SCRIPT.match(word)
    code = script.lastgroup or "" if script else stemmer_for(language)
    stemmer = _stemmer(code)
    if stemmer is None or word[0].isdigit():
        return "", word
    with _stemming:
        return "" if code == ENGLISH else code, stemmer.stemWord(word) or word


@cache
def _stop_lists() -> dict[str, frozenset[str]]:
    from whoosh.lang.stopwords import stoplists

    return dict(stoplists)


@cache
def _all_stopwords() -> frozenset[str]:
    return frozenset().union(*_stop_lists().values())


def stopwords(language: str) -> frozenset[str]:
    """Return the words that frame a sentence in a language, such as "how", "do" and "my"."""
    return _stop_lists().get(primary(language), frozenset())


def written_in(text: str) -> tuple[str, ...]:
    """Return the languages that use a text's script, the main one first. Empty if it is Latin.

    >>> [written_in(text)[:2] for text in ("図書館へ行く", "Ядро", "pg_dump")]
    [('ja',), ('ru', 'uk'), ()]
    """
    letters: Counter[str] = Counter()
    for run in _SCRIPT.finditer(text) if not text.isascii() and _OTHER_SCRIPT.search(text) else ():
        letters[run.lastgroup or ""] += len(run[0])
    if letters.total() <= _MIN_SCRIPT_SHARE * len(text):
        return ()
    code = letters.most_common(1)[0][0]
    return ("ja",) if code == "zh" and letters["ja"] else (code, *_SAME_SCRIPT.get(code, ()))


def detect(text: str) -> str:
    """Name a page's language, or return "" if its text does not say.

    >>> [detect(text) for text in ("Das ist nicht der Weg", "Це сторінка про мережу", "pg_dump")]
    ['de', 'uk', '']
    """
    sample = text[:_SAMPLE_CHARACTERS]
    if codes := written_in(sample):
        # Han characters without kana are Chinese.
        if len(codes) == 1 or codes[0] == "zh":
            return codes[0]
        return _classified(" ".join(m[0] for m in _SCRIPT.finditer(sample)), _LIKELY) or codes[0]
    if len(sample) < _MIN_CHARACTERS:
        return ""
    # The classifier takes most of a second to load, which an English site need not wait for.
    used = set(_all_stopwords().intersection(sample.lower().split()))
    english = len(used & stopwords(ENGLISH))
    used -= stopwords(ENGLISH)
    other = max(len(used & listed) for listed in _stop_lists().values())
    accented = 0 if sample.isascii() else len(_ACCENTED.findall(sample))
    if accented > _MIN_ACCENTED_SHARE * len(sample) or other >= max(english, _MIN_FUNCTION_WORDS):
        return _classified(sample, _NEARLY_CERTAIN)
    return ENGLISH if english >= _MIN_FUNCTION_WORDS else ""


def _classified(sample: str, min_probability: float) -> str:
    # The first lines usually settle it, in a quarter of the time.
    code, probability = _classifier().classify(sample[:_FIRST_CHARACTERS])
    if probability < _CERTAIN and len(sample) > _FIRST_CHARACTERS:
        code, probability = _classifier().classify(sample)
    return str(code) if probability >= min_probability else ""


@cache
def _classifier() -> Any:
    """Load langid.py's naive Bayes model (Lui and Baldwin, 2012). Only indexing needs it."""
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    classifier = LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
    # The three-letter codes are dialects and creoles, for which their parents are often mistaken.
    classifier.set_languages([code for code in classifier.labels if len(code) == 2])
    return classifier
