import pytest

from tests.extract.reading import read

PROSE = "Seams leak when planks dry out."
CARD = "<div><h3><a href='{0}'>{0}</a></h3><p>An excerpt that is longer than its heading.</div>"


def page_with(before="", after=""):
    return read(f"<main><h1>Decks</h1>{before}<p>{PROSE}</p>{after}</main>")


@pytest.mark.parametrize(
    "pager",
    [
        "<a href=a><div>Previous:<br>Oars</div></a><a href=b><div>Next:<br>Tar</div></a>",
        "<p><a href=a>← Oars</a> | <a href=b>Tar →</a></p>",
        "<a href=b><span>Next page</span><span>Tar</span></a>",
        "<p><a rel=prev href=a>Oars</a></p>",
        "<div class=prev-next><a href=a>Oars</a> <a href=b>Tar</a></div>",
    ],
)
def test_a_pager_is_not_text_and_its_links_do_not_vote(pager):
    page = page_with(after=pager)
    assert page.text == f"Decks\n{PROSE}"
    assert {link.navigation for link in page.links} == {True}


@pytest.mark.parametrize(
    "byline",
    [
        "<div class=post-meta>Ann Lee, in Boats</div>",
        "<footer class=entry-footer>Ann Lee, in Boats</footer>",
        "<div>3 May 2020 | 9 min read</div>",
        "<p>Posted on 3 May 2020</p>",
        "<p>By <a rel=author href=ann>Ann</a></p>",
    ],
)
def test_a_byline_is_not_text(byline):
    assert page_with(byline).text.splitlines()[:2] == ["Decks", PROSE]


@pytest.mark.parametrize(
    "box",
    [
        "<div class=related-posts><h2>More</h2><a href=a>Oars of ash</a></div>",
        f"<section class=related><h2>More</h2>{CARD.format('a')}{CARD.format('b')}</section>",
        "<h2>You might also like</h2><ul><li><a href=a>Oars</a></ul>",
    ],
)
def test_a_box_of_related_pages_is_not_text_but_its_links_vote(box):
    page = page_with(after=box)
    assert page.text == f"Decks\n{PROSE}"
    assert {link.navigation for link in page.links} == {False}


@pytest.mark.parametrize(
    "contents", ["<div class=toc><b>Jump to</b> {}</div>", "<p>On this page</p>{}", "{}"]
)
def test_a_table_of_contents_is_not_text(contents):
    entries = "<ul><li><a href=#a>Irons</a> <li><a href=#b>Hot pitch</a></ul>"
    page = page_with(contents.format(entries), "<h2 id=a>Irons</h2><h2 id=b>Hot pitch</h2>")
    assert page.text == f"Decks\n{PROSE}\nIrons\nHot pitch"


def test_a_button_is_not_text():
    assert page_with(after="<button>Add to cart</button>").text == f"Decks\n{PROSE}"


@pytest.mark.parametrize(
    "html",
    [
        "<p><a href=a>Next steps, kept</a></p>",
        "<p>It is kept on the <a rel=next href=a>next</a> page.</p>",
        "<p><a rel=preview href=a>kept</a></p>",
        "<p><a href=a>«kept»</a></p>",
        "<p>Published in 1851, the book was kept in print.</p>",
        "<h2>Related</h2><p>Pitch is kept warm, as <a href=a>tar</a> is.</p>",
        f"<div class=has-related><h2>One</h2>kept<h2>Two</h2>{CARD.format('a')}</div>",
        "<div class=toc><a href=a>kept</a> <a href=b>Decks</a></div>",
        "<ul><li><a href=#a>kept</a> <li><a href=#b>Decks</a></ul>",
        "<p>Press <button>kept</button> to go on.</p>",
        "<button aria-expanded=false>kept</button>",
        "<h2><button>kept</button></h2>",
    ],
)
def test_text_that_only_resembles_furniture_is_kept(html):
    assert "kept" in page_with(html).text


def test_a_page_builders_header_and_footer_are_not_text():
    parts = (("header", "Sale now on"), ("single", PROSE), ("footer", "All rights reserved"))
    html = "".join(f"<div class=elementor-location-{name}>{text}</div>" for name, text in parts)
    assert read(html).text == PROSE


def test_nothing_is_guessed_within_chosen_content():
    assert read("<div><button>Go</button></div>", content="div").text == "Go"


def test_keywords_end_the_text():
    page = read("<meta name=Keywords content='jobs,  open\nposts,,jobs'><p>We need riggers.")
    assert page.text == "We need riggers.\njobs, open posts"
