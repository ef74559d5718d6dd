import codecs

import pytest

from hitsearch.extract.encoding import decode_html

RUSSIAN = "Москва является столицей России и крупнейшим по численности населения городом страны."


def test_a_byte_order_mark_beats_the_header_and_meta():
    body = codecs.BOM_UTF8 + '<meta charset="koi8-r">café'.encode()
    assert decode_html(body, "text/html; charset=windows-1251").endswith(">café")


def test_the_header_beats_meta():
    body = f'<meta charset="utf-8">{RUSSIAN}'.encode("koi8-r")
    assert RUSSIAN in decode_html(body, 'text/html; Charset="KOI8-R"')


@pytest.mark.parametrize(
    "head",
    [
        "<meta charset=iso-8859-5>",
        "<META HTTP-EQUIV='Content-Type' CONTENT='text/html; charset=ISO-8859-5'>",
        '<!-- <meta charset="utf-8"> --><meta charset="iso-8859-5">',
        '<script>"<meta charset=utf-8>"</script><meta charset="iso-8859-5">',
        '<meta name="description" content="charset=utf-8"><meta charset="iso-8859-5">',
        '<meta charset="no-such-thing"><meta charset="iso-8859-5">',
        "<style>" + " " * 3000 + '</style><meta charset="iso-8859-5">',
        '<?xml version="1.0" encoding="iso-8859-5"?>',
    ],
)
def test_the_first_real_declaration_counts(head):
    assert RUSSIAN in decode_html((head + RUSSIAN).encode("iso-8859-5"), "text/html")


@pytest.mark.parametrize(
    ("label", "text", "codec"),
    [
        ("iso-8859-1", "“€5”", "cp1252"),
        ("us-ascii", "café", "cp1252"),
        ("utf-16", "café", "utf-8"),
        ("gb2312", "朱镕基", "gbk"),
        ("shift_jis", "①東京", "cp932"),
        ("utf-7", "+AGE- café", "utf-8"),
        ("x-user-defined", "plain", "ascii"),
        ("iso-2022-kr", "plain", "ascii"),
    ],
)
def test_labels_mean_what_they_mean_to_a_browser(label, text, codec):
    assert decode_html(f'<meta charset="{label}">{text}'.encode(codec)).endswith(text)


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("café", "utf-8"),
        ("café", "utf-16"),
        ("café", "utf-16-be"),
        ("café", "cp1252"),
        ("Größere Bäume würden “schön” blühen.", "cp1252"),
        ("São Paulo é a maior cidade; informação não é opinião.", "cp1252"),
        (RUSSIAN, "cp1251"),
        (RUSSIAN, "koi8-r"),
        ("東京は日本の首都であり、世界でも有数の大都市です。多くの人が住んでいます。", "shift_jis"),
        ("北京是中华人民共和国的首都，也是全国的政治中心和文化中心，历史悠久。", "gbk"),
    ],
)
def test_an_undeclared_encoding_is_detected(text, codec):
    assert text in decode_html(f"<html><body><p>{text}</p></body></html>".encode(codec))


def test_one_bad_byte_does_not_spoil_utf8():
    assert RUSSIAN in decode_html(RUSSIAN.encode() + b"\xff")
