"""Turn text into index terms. Both engines and every query go through this one analyser.

No word is dropped. A text gives two streams: its *words*, stemmed and in order, for phrases; and
*extras*, the other spellings by which its identifiers may be sought.
"""

import re
import threading
import unicodedata

import Stemmer

MAX_WORD_CHARACTERS = 80

# Han, kana, Hangul, Thai, Lao, Myanmar and Khmer: no space marks where a word ends.
UNSPACED = (
    "\u0e01-\u0eff\u1000-\u109f\u1780-\u17d3\u3005\u3041-\u3096\u30a1-\u30fa\u30fc"
    "\u3400-\u4dbf\u4e00-\u9fff\uac00-\ud7af\U00020000-\U0003ffff"
)
# Indic vowel signs are part of a word, though Python does not count them as letters.
_LETTER = r"(?:[^\W_]|[\u0900-\u0963\u0966-\u0dff])"
_WORD = re.compile(rf"{_LETTER}+(?:'(?:s|t|re|ve|ll|d|m)\b)?(?:(?<=[a-z])(?:\+\+|#(?!\w)))?")
UNSPACED_CHARACTER = re.compile(f"([{UNSPACED}])")
_UNSPACED_RUN = re.compile(f"[{UNSPACED}]{{2,}}")
_IDENTIFIER_OR_VERSION = re.compile(r"\b\w*_\w*|(?<!\d)\d+(?:\.\d+)+")
_MAY_HOLD_COMPOUND = re.compile(r"_|\d\.\d|[^\x00-\x7f]")
_HUMP = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_MIXED_CASE = re.compile(r"[a-z][A-Z]|[A-Z]{2}[a-z]{2}")
# Accents, Hebrew and Arabic vowel points, soft hyphens and zero-width characters.
_IGNORED = re.compile("[\u0300-\u036f\u05b0-\u05bd\u064b-\u0652\xad\u200b-\u200d\u2060\ufeff]")
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "’": "'"}
)

_stemmer = Stemmer.Stemmer("english", 0)
_stemmer_lock = threading.Lock()


def fold(text: str) -> str:
    """Remove differences of case, accent and width.

    >>> fold("Café STRAßE Ｗeb")
    'cafe strasse web'
    """
    if text.isascii():
        return text.lower()
    bare = _IGNORED.sub("", unicodedata.normalize("NFKD", text.replace("™", " ")))
    return unicodedata.normalize("NFC", bare).casefold().translate(_PLAIN_LETTERS)


def spellings(text: str) -> list[str]:
    """Return the words of a text, folded but not stemmed."""
    folded = fold(text)
    if folded.isascii() and folded.isalnum():
        return [folded[:MAX_WORD_CHARACTERS]]
    if not folded.isascii():
        folded = UNSPACED_CHARACTER.sub(r" \1 ", folded)
        return [
            word[:MAX_WORD_CHARACTERS]
            for piece in folded.split()
            for word in ([piece] if UNSPACED_CHARACTER.match(piece) else _WORD.findall(piece))
        ]
    return [word[:MAX_WORD_CHARACTERS] for word in _WORD.findall(folded)]


def compounds(text: str) -> list[str]:
    """Return the terms that span several words: identifiers, versions and unspaced pairs.

    >>> compounds("run pg_dump 15.2 in 東京都")
    ['pg_dump', '15.2', '東京', '京都']
    """
    folded = fold(text)
    found = _IDENTIFIER_OR_VERSION.findall(UNSPACED_CHARACTER.sub(" ", folded))
    return [name[:MAX_WORD_CHARACTERS] for name in found if name.strip("_")] + pairs(folded)


def pairs(text: str) -> list[str]:
    """Return each two neighbouring characters of the scripts that have no spaces."""
    runs = _UNSPACED_RUN.findall(fold(text))
    return [run[i : i + 2] for run in runs for i in range(len(run) - 1)]


def without_invisibles(text: str) -> str:
    return text if text.isascii() else _IGNORED.sub("", text)


def stems(spelled: list[str]) -> list[str]:
    with _stemmer_lock:
        found: list[str] = _stemmer.stemWords(spelled)
    return found


def words(text: str) -> list[str]:
    """Return the stems of a text's words, in order.

    >>> words("The Who's C++ logging, os.path.join")
    ['the', 'who', 'c++', 'log', 'os', 'path', 'join']
    """
    return stems(spellings(text))


def extras(chunk: str) -> list[str]:
    """Return the further terms of a run of non-space characters.

    >>> extras("getName"), extras("pg_dump")
    (['get', 'name'], ['pg_dump'])
    """
    found = compounds(chunk) if _MAY_HOLD_COMPOUND.search(chunk) else []
    if len(chunk) <= MAX_WORD_CHARACTERS and _MIXED_CASE.search(chunk):
        for word in filter(_MIXED_CASE.search, re.findall("[A-Za-z]+", chunk)):
            found += stems([hump.lower() for hump in _HUMP.findall(word) if len(hump) > 1])
    return found
