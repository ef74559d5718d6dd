"""Find a page's encoding as a browser does: byte-order mark, HTTP header, <meta>, detection."""

import codecs
import re
from functools import lru_cache

import webencodings
from selectolax.lexbor import LexborHTMLParser

from hitsearch.files import marked_encoding, mend_stray_bytes

# The standard scans 1024 bytes, but browsers also obey a later <meta>, by parsing the page again.
_META_SCAN_BYTES = 65_536
_DETECTION_BYTES = 200_000
_META_OR_HIDDEN = re.compile(
    rb"<!--.*?(?:-->|\Z)|<script\b.*?(?:</script|\Z)|(<meta[\s/][^<>]*>)", re.DOTALL | re.IGNORECASE
)
_CHARSET = re.compile(r"""charset\s*=\s*["']?\s*([\w:.-]+)""", re.IGNORECASE)
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w:.-]+)""")
# Browsers decode these labels with the larger code pages that grew out of them.
_SUPERSETS = {"gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "big5hkscs"}
_DETECTABLE = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "koi8_r"),
    *("iso8859_2", "gb18030", "big5", "cp932", "euc_jp", "cp949"),
)


def decode_html(body: bytes, content_type: str = "") -> str:
    """Return a page's text. Bytes that its encoding does not define become U+FFFD."""
    return body.decode(html_encoding(body, content_type), "replace")


def html_encoding(body: bytes, content_type: str = "") -> str:
    """Return the name of the codec that decodes a page."""
    return (
        marked_encoding(body[:400])
        or _charset_in(content_type)
        or _declared(body[:_META_SCAN_BYTES])
        or _detected(body)
    )


def decode_text(body: bytes) -> str:
    """Decode a format that cannot declare its encoding, such as Markdown. Lines end in LF."""
    encoding = marked_encoding(body[:400]) or _detected(body)
    if encoding.startswith("utf-8"):
        text = mend_stray_bytes(body.decode(encoding, "surrogateescape"))
    else:
        text = body.decode(encoding, "replace")
    return re.sub("\r\n?", "\n", text)


def _codec(label: str) -> str | None:
    encoding = webencodings.lookup(label)
    try:
        name = codecs.lookup(encoding.codec_info.name).name if encoding else None
    except LookupError:
        return None
    return _SUPERSETS.get(name, name) if name else None


def _charset_in(content_type: str) -> str | None:
    match = _CHARSET.search(content_type)
    return _codec(match[1]) if match else None


def _declared(head: bytes) -> str | None:
    metas = (match[1] for match in _META_OR_HIDDEN.finditer(head) if match[1])
    name = next(filter(None, map(_meta_charset, metas)), None)
    if name is None and (xml := _XML_ENCODING.match(head)):
        name = _codec(xml[1].decode())
    # The declaration was found by reading ASCII, so a claim of UTF-16 must be wrong.
    return "utf-8" if name and name.startswith("utf-16") else name


@lru_cache(maxsize=256)
def _meta_charset(tag: bytes) -> str | None:
    if b"charset" not in tag.lower():
        return None
    meta = LexborHTMLParser(tag.decode("latin-1")).css_first("meta")
    attributes = meta.attributes if meta else {}
    if (attributes.get("http-equiv") or "").lower() == "content-type":
        return _charset_in(attributes.get("content") or "")
    return _codec(attributes.get("charset") or "")


def _detected(body: bytes) -> str:
    as_utf8 = body.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    non_ascii = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    # Legacy text almost never forms valid UTF-8, so a few bad bytes do not rule it out.
    if broken <= non_ascii / 5:
        return "utf-8"

    import charset_normalizer

    # ASCII looks the same in every candidate encoding, so only the other text is examined.
    pieces = re.split(rb"<[^<>]*>|\n", body[:_DETECTION_BYTES])
    evidence = b" ".join(piece for piece in pieces if not piece.isascii())
    guesses = charset_normalizer.from_bytes(
        evidence, cp_isolation=list(_DETECTABLE), preemptive_behaviour=False
    )
    best = guesses.best()
    if best is None or _reads_as_western(evidence):
        return "cp1252"
    return _SUPERSETS.get(best.encoding, best.encoding)


def _reads_as_western(evidence: bytes) -> bool:
    """Tell whether Windows-1252, the web's default, gives plausible words.

    Statistical detection is unreliable on a few accented letters, which is the usual case.
    """
    text = evidence.decode("cp1252", "replace")
    implausible = re.findall(r"[^\x00-\x7f]{3}|\w[£¥³¹¼¾±¶¿¦¯]\w|[ìøýþðÝÞÐ\ufffd]", text)
    return len(implausible) <= len(re.findall(r"[^\x00-\x7f]", text)) / 10
