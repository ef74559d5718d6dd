import json

import pytest

from hitsearch.extract import responses
from hitsearch.extract.html import Selectors
from tests.extract.reading import read

DAY, OTHER = "2025-06-01", "2019-01-02"
TIME, OTHER_TIME = f"<time datetime={DAY}>x</time>", f"<time datetime={OTHER}>x</time>"


def linked_data(value):
    return f"<script type='application/ld+json'>{json.dumps(value)}</script>"


def post(inside="", after=""):
    return f"<main><article><h1>Oars</h1>{inside}<p>Ash is heavy.</p></article>{after}</main>"


def card(name, inside):
    return f"<article><h2><a href={name}>{name}</a></h2>{inside}</article>"


@pytest.mark.parametrize(
    "html",
    [
        linked_data({"@type": "BlogPosting", "datePublished": f"{DAY}T23:30:00-05:00"}),
        linked_data(
            {"@graph": [{"@type": "Comment", "datePublished": OTHER}, {"datePublished": DAY}]}
        ),
        linked_data({"datePublished": "0001-01-01T00:00:00Z"}) + post(TIME),
        "<script type='application/ld+json'>{broken</script>" + post(TIME),
        f"<meta name=date content={OTHER}><meta property=article:published_time content={DAY}>",
        f"<meta name=DC.Date content={DAY}>",
        f"<meta itemprop=datePublished content={DAY}>",
        post("<p class=post-meta><time>June 1st, 2025</time></p>"),
        post(f"<div>Updated {OTHER_TIME}</div><div>{TIME}</div>"),
        post(f"{OTHER_TIME}<time class='published updated' datetime={DAY}></time>"),
        post(TIME, f"<section id=comments><article>{OTHER_TIME}</article></section>"),
    ],
)
def test_the_date_of_publication_is_found(html):
    assert read(html + "Words").date == DAY


@pytest.mark.parametrize(
    "html",
    [
        f"<meta property=article:modified_time content={DAY}>",
        f"<h1>Oars</h1><footer>{TIME}</footer>",
        f"<div>{TIME}</div>{post()}",
        post(f"<p>Generated on {TIME}</p>"),
        post(f"<p>The race is held once a year, and will next be sailed on {TIME}.</p>"),
        post(after=f"<aside>{TIME}</aside>"),
        post(after=f"<div class=comment>{TIME}</div>"),
        post(f"<ul><li>{TIME} <a href=a>Another post</a></ul>"),
        post(f"<p>{TIME}<p>{OTHER_TIME}<p><time>2020-02-02</time>"),
        f"<h1>Blog</h1>{card('a', TIME)}",
        f"<article><h1>A</h1>{TIME}</article><article><h1>B</h1>{TIME}</article>",
        linked_data([{"@type": "Article", "headline": h, "datePublished": DAY} for h in "abc"]),
    ],
)
def test_other_dates_are_not_the_pages(html):
    assert read(html + "Words").date is None


@pytest.mark.parametrize(
    ("url", "date"),
    [
        ("https://a.example/2025/06/01/oars/", DAY),
        ("https://a.example/news/2025-06-01-oars.html", DAY),
        ("https://a.example/2025/06/01/", None),
        ("https://a.example/2025/13/01/oars/", None),
        ("file:///backup-2025-06-01/site/oars.html", None),
    ],
)
def test_a_date_in_the_url(url, date):
    assert responses.read(b"<p>Words", [], url, Selectors()).page.date == date


@pytest.mark.parametrize(
    ("html", "facets"),
    [
        ("<meta property=article:tag content='Oak, ash'>" * 2, {"tag": ("Oak", "ash")}),
        (
            post("<a rel='category tag' href=a>Boats</a> <a rel=tag href=b>#oak</a>"),
            {"category": ("Boats",), "tag": ("oak",)},
        ),
        (
            post("<div><a href=/tags/oak/>Oak</a> · <a href=/tags/ash>Ash</a>"),
            {"tag": ("Oak", "Ash")},
        ),
        ("<nav class=md-tags><span class=md-tag>Oak</span></nav>", {"tag": ("Oak",)}),
        (
            linked_data(
                [
                    {"keywords": ["oak"], "articleSection": "Q&amp;A", "author": {"@id": "#a"}},
                    {"@id": "#a", "name": "Lee, Ann"},
                ]
            ),
            {"tag": ("oak",), "category": ("Q&A",), "author": ("Lee, Ann",)},
        ),
        (
            "<p id=7 data-pagefind-filter='Hull type, no[id], port:Rye, Kent'>Oak</p>",
            {"hull-type": ("Oak",), "no": ("7",), "port": ("Rye, Kent",)},
        ),
        ("<meta data-hitsearch-filter='site[content]' content=Rye>", {"site_": ("Rye",)}),
        (post("<p>See more <a href=/tags/oak/>oak</a> boats.</p>"), {}),
        (post("<a href=https://git.example/releases/tag/v1>v1</a>"), {}),
        (post("".join(f"<a href=/tags/{n}/>{n}</a>" for n in range(30))), {}),
        (post(after="<aside><a rel=tag href=a>oak</a></aside>"), {}),
        (post("<div class=tagcloud><a rel=tag href=a>oak</a></div>"), {"tag": ("oak",)}),
        (post(after="<div class=tagcloud><a rel=tag href=a>oak</a></div>"), {}),
        (card("a", "<a rel=tag href=b>oak</a>"), {}),
    ],
)
def test_facets(html, facets):
    assert read(html + "<p>Words").facets == facets


@pytest.mark.parametrize(
    ("time", "text", "date"),
    [("00:00:00", "Oars", DAY), ("09:41:07", "Oars, 1 June 2025", DAY), ("09:41:07", "Oars", None)],
)
def test_jekylls_time_of_the_build_is_no_date(time, text, date):
    head = "<meta name=generator content='Jekyll v4.3.3'>"
    head += f"<meta property=article:published_time content='{DAY}T{time}+00:00'>"
    assert read(f"{head}<main>{text}</main><footer>© 2025</footer>").date == date


def test_an_author_can_be_found_without_the_byline():
    page = read(post("<p class=byline>Posted by <a rel=author href=ann>Ann Lee</a></p>"))
    assert page.text == "Oars\nAsh is heavy.\nAnn Lee"
