import pytest
from bs4 import BeautifulSoup

from hitsearch import HitsearchError, Link
from hitsearch.demo import corpus_folder
from tests.extract.reading import read


def targets(html):
    return [link.url.removeprefix("https://site.example") for link in read(html).links]


def test_title_headings_and_text():
    page = read(
        "<title> A &amp;\n B </title><style>p {}</style><script>let hidden</script>"
        "<h1>Top</h1><p>un<b>broken</b> word<br>next</p><dl><dt id='os.sep'>term<dd>meaning</dl>"
        "<table><tr><td>one<td>two</table><template>no</template><noscript>no</noscript><!-- no -->"
    )
    assert (page.title, page.headings, page.fragments) == ("A & B", ("Top", "term"), ("os.sep",))
    assert page.text.splitlines() == [
        "Top",
        "unbroken word",
        "next",
        "term",
        "meaning",
        "one",
        "two",
    ]


def test_a_missing_title_falls_back_to_the_first_heading():
    assert read("<title></title><h3>First</h3><h2>Second</h2>").title == "First"
    assert read("<svg><title>icon</title></svg><h1>Real</h1>").title == "Real"


@pytest.mark.parametrize(
    "wrapper",
    [
        "<nav>{}</nav>",
        "<header><nav>{}</nav></header>",
        "<header><h1>{}</h1></header>",
        "<footer>{}</footer>",
        "<aside>{}</aside>",
        "<div role='navigation'>{}</div>",
        "<ul class='top main-menu'><li>{}</ul>",
        "<div id='footer'>Copyright, all rights reserved. {}</div>",
        "<table><tr><td class='sidebar'>{}</table>",
    ],
)
def test_navigation_is_marked_and_left_out_of_the_text(wrapper):
    page = read(wrapper.format("<a href='/'>Home</a>") + "<p>See <a href='b'>this</a></p>")
    assert page.text == "See this"
    assert [(link.anchor, link.navigation) for link in page.links] == [
        ("Home", True),
        ("this", False),
    ]


def test_what_lies_outside_main_is_navigation():
    page = read("<div>Banner <a href='a'>a</a></div><main>Body <a href='b'>b</a></main>")
    assert (page.text, [link.navigation for link in page.links]) == ("Body b", [True, False])


@pytest.mark.parametrize(
    "html",
    [
        "<section id='menu'><p>kept: soup, bread and a long list of dishes <a href='a'>wine</a>",
        "<div class='nav-content'><h1><a href='a'>kept</a></h1></div>",
        "<article><header>kept</header></article>",
        "<header>never closed<article>kept</article>",
        "<aside>kept, because a footnote is prose</aside>",
        "<main></main><p>kept",
        "<header><nav><a href='/'>Home</a></nav><h1>kept</h1></header><main>Body</main>",
        "<header><h1><a href='post'>Title</a></h1><p>kept</p></header><p>Body",
        "<div class='hero'><h1>Title</h1><p>kept</p></div><div><main>Body</main></div>",
        "<h1>Title</h1><p>kept</p><main>Body</main>",
        "<header>Site</header><div class='post'><header><a href='a'>kept</a></header></div>",
        "<main><div class='card-header'><a href='#c'>kept</a></div></main>",
        "<div class='accordion-header'><a href='#c'>kept</a></div>",
        "<blockquote>Words<footer>kept</footer></blockquote>",
        "<div role='main'><footer>kept</footer></div>",
        "<div class='card'><footer>kept</footer></div><footer>Copyright</footer>",
        f"<p>Body<footer>{'A long footnote, which is kept. ' * 40}</footer>",
        "<main hidden>loading</main><p>kept",
    ],
)
def test_content_that_resembles_navigation_is_kept(html):
    assert "kept" in read(html).text


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<div><span class='lineno'>30</span>x = 1</div>", "x = 1"),
        ("<table><tr><td class='linenos'><pre>1\n2</pre><td><pre>go()</pre></table>", "go()"),
        ("<div class='no-gutters'>Room 12</div>", "Room 12"),
        ("<ruby>図<rp>(</rp><rt>と</rt><rp>)</rp>書<RT>しょ</RT></ruby>", "図書"),
        ("<a href='a'>baking</a><a class='tag' href='b'>rye</a>", "baking rye"),
        ("<span><a href='a'>baking</a></span><span><a href='b'>rye</a></span>", "baking rye"),
        ("<h2>Oven<a href='#oven'>¶</a></h2>See<a href='#n'>1</a>", "Oven\nSee1"),
        ("A<img alt='grey heron'>flew<img alt='img/x.png'>", "A grey heron flew"),
        ("<a href='#top'><img alt='top'></a><a href='big.jpg'><img alt='Weir'></a>", "Weir"),
        ("a<div></div><p></p><dl><dd>b</dd><dd>c</dd></dl>d", "a\nb\nc\nd"),
        ("in <b data-hitsearch-ignore>out</b><p data-pagefind-ignore='all'>out", "in"),
        ("<main>out<p data-pagefind-body>in</p></main><i data-pagefind-body>too</i>", "in\ntoo"),
        ("<main data-hitsearch-ignore>out</main>", ""),
    ],
)
def test_the_text_is_what_a_reader_would_take_for_it(html, text):
    assert read(html).text == text


def test_link_details():
    page = read(
        "<a href='a#x'> two\n words </a><a href='b'><img src='b.png' alt='Logo'></a>"
        "<a href='c' rel='NoFollow'>c</a><a href='d' rel='noopener ugc'>d</a>"
        "<a href='e' rel='sponsored'>e</a><map><area href='f' alt='Region'></map>"
    )
    base = "https://site.example/docs/"
    assert list(page.links) == [
        Link(base + "a", "two words"),
        Link(base + "b", "Logo"),
        *(Link(base + name, name, nofollow=True) for name in "cde"),
        Link(base + "f", "Region"),
    ]


def test_a_robots_meta_takes_away_every_vote():
    assert read("<meta name=ROBOTS content='index,NOFOLLOW'><a href=a>a</a>").links[0].nofollow


def test_the_first_real_base_counts():
    head = "<!-- <base href='/no/'> --><base target=_top><base href='/yes/'><base href='/late/'>"
    assert targets(head + "<a href='a'>a</a><a href='#top'>b</a>") == ["/yes/a", "/yes/"]
    assert targets("<base href='javascript:x'><a href='a'>a</a>") == ["/docs/a"]


def test_a_malformed_link_loses_only_itself():
    hrefs = ["a", "http://[bad", "mailto:x@y", "#top", "", "http://a b/", " ../b\n", "?q"]
    html = "".join(f'<a href="{href}">x</a>' for href in hrefs)
    assert targets(html) == ["/docs/a", "/b", "/docs/page.html?q"]


def test_frames_and_next_pages_are_links():
    page = read("<link rel=next href=b><link rel=icon href=i><iframe src=a>fallback</iframe>")
    assert [(link.url[-1], link.navigation) for link in page.links] == [("a", True), ("b", True)]
    assert page.text == ""
    assert targets("<frameset><frame src='left.html'></frameset>") == ["/docs/left.html"]


def test_selectors_choose_the_text():
    html = "<p>out <a href=a>a</a></p><div class=c>in <div class=c>deep</div><i>ad</i></div>"
    page = read(html, content=".c", ignore="i")
    assert (page.text, page.links[0].navigation) == ("in\ndeep", True)
    with pytest.raises(HitsearchError, match="not a valid CSS selector"):
        read(html, content="div[")


def test_agreement_with_a_plain_extractor_on_the_demo_web():
    files = [file for file in corpus_folder().rglob("*.html") if "<main" in file.read_text("utf-8")]
    assert len(files) > 100
    for file in files:
        soup = BeautifulSoup(file.read_text("utf-8"), "html.parser")
        page = read(file.read_text("utf-8"))
        for image in soup.main("img"):
            image.replace_with(image["alt"])
        assert page.title == soup.title.get_text()
        assert "".join(page.text.split()) == "".join(soup.main.get_text().split())
