"""Which page wins against each kind of listing, a foreign page and a noindex page."""

from dataclasses import replace
from pathlib import Path

import pytest

from hitsearch import Link
from tests.building import SITE, fillers, found, matches, names, page, prose, url, write_files


def test_posts_come_before_listings_and_error_pages(sample_site):
    store = sample_site("blog")
    answer = store.query("varnish", explain=True)
    assert sorted(names(answer.results[:2])) == ["hull.html", "mast.html"]
    assert "tag/wood.html" in names(answer.hubs)
    assert answer.results[2].explanation.parts["listing"] < 0
    for result in answer.results:
        assert sum(result.explanation.parts.values()) == pytest.approx(result.score)
    store.add(page("lost.html", f"A buoy was found. {prose(1)}"))
    first, second = store.query("not found", explain=True).results
    assert names([first, second]) == ["lost.html", "404.html"]
    assert second.explanation.parts["noindex"] < 0


def test_listings_are_known_by_what_they_are(store, tmp_path):
    posts = {name: f"Use varnish on the {name}. {prose(name)}" for name in ("hull", "mast", "oar")}
    entries = "".join(
        f"<h2><a href={n}.html>{n} care</a></h2><p>{t[:99]}" for n, t in posts.items()
    )
    files = {f"{n}.html": f"<h1>{n} care</h1><p>{text}" for n, text in posts.items()}
    files["x.html"] = f"<title>Woodwork</title>{entries}"
    files["y.html"] = "<title>Everything</title>" + "".join(f"<p>{t}" for t in posts.values())
    store.index(write_files(tmp_path / "site", files), base_url=SITE)
    assert sorted(found(store, "varnish")[3:]) == ["x.html", "y.html"]
    assert found(store, "woodwork")[0] == "x.html"
    assert found(store, "everything varnish")[0] == "y.html"


def test_a_tag_page_follows_a_post_with_the_same_word_in_its_title(store):
    title, tag = "Varnishing a spruce mast", Link(url("tag"), "varnish")
    entry = f"{title}\n{prose(1, 20)}"
    store.add([page("post", prose(1), [tag], title), *fillers(20)])
    store.add(page("tag", entry, [Link(url("post"), title)], "varnish", headings=[title]))
    assert found(store, "varnish") == ["post", "tag"]


def test_a_noindex_page_keeps_its_votes(store):
    store.add(
        [page("hub", "winch winch", ["b"], noindex=True), page("a", "winch"), page("b", "winch")]
    )
    assert found(store, "winch") == ["b", "a", "hub"]


def test_a_build_that_is_all_noindex_ranks_as_usual(store):
    pages = [page("a", "winch rope", ["b"]), page("b", "winch", title="Winch"), *fillers(3)]
    store.add(pages)
    usual = store.query("winch")
    store.add(replace(each, noindex=True) for each in pages)
    assert store.query("winch") == usual


POSTS = {"mildew": "Black mildew on old sails", "oars": "Ash or spruce", "tides": "Spring tides"}
LEAD = "Mildew grows on damp canvas. Mildew leaves black spots."


def entries(template, count=3):
    listed = zip(POSTS.items(), [LEAD, prose(1, 6) + ".", prose(2, 6) + "."][:count], strict=False)
    return "".join(template.format(url=f"{n}.html", title=t, lead=lead) for (n, t), lead in listed)


def blog(store, **pages):
    """Index the posts, of which one is about mildew, and more pages as (title, HTML)."""
    posts = {n: (t, f"<p>{LEAD * (n == 'mildew')} {prose(n, 100)}") for n, t in POSTS.items()}
    files = {
        f"{n}.html": f"<title>{t}</title><h1>{t}</h1>{b}" for n, (t, b) in (posts | pages).items()
    }
    store.index(write_files(Path("site"), files), base_url=SITE)
    store.add(fillers(20))


def demoted(store, text, part="listing", **options):
    results = store.query(text, explain=True, **options).results
    return names(result for result in results if result.explanation.parts.get(part, 0) < 0)


WHOLE_POST = f"<p>{LEAD} {prose('mildew', 100)}"
LISTINGS = {
    "linked headings": ("Mildew", entries("<h2><a href={url}>{title}</a></h2><p>{lead}")),
    "overlay links": ("Mildew", entries("<h2>{title}</h2><p>{lead}</p><a href={url}></a>", 1)),
    "read more": ("Mildew", entries("<h2>{title}</h2><p>{lead} <a href={url}>Read more</a>")),
    "date first": ("Mildew", entries("<li>2023 Jan 06 – <a href={url}>{title}</a>", 1).lower()),
    "date below": ("Mildew", entries("<p><a href={url}>{title}</a><p>3. März 2021")),
    "whole posts": (
        "Mildew",
        f"<h2><a href=mildew.html>{POSTS['mildew']}</a></h2><h3>A part</h3>{WHOLE_POST}",
    ),
    "contents": ("Contents", entries("<li><a href={url}>{title}</a>: {lead}")),
    "A to Z": ("Index", entries("<li>boat.care.<a href={url}>{title}</a> ({lead})")),
    "one line of links": ("Map", entries("<a href={url}>{title}: {lead}</a> ")),
    "moved": ("Mildew", "<p>This page has moved to <a href=mildew.html>a new address</a>."),
    "all in one": (
        "Book",
        LEAD + "".join(f"<p>{prose(n, 100)}" for n in POSTS) + "<p>Spots, canvas, damp." * 2,
    ),
}


@pytest.mark.parametrize("kind", LISTINGS)
def test_each_kind_of_listing_follows_its_post(store, kind):
    blog(store, x=LISTINGS[kind])
    text = "mildew" if LISTINGS[kind][0] == "Mildew" else "damp canvas spots"
    assert (matches(store, text), demoted(store, text)) == (["mildew.html", "x.html"], ["x.html"])


OWN_TEXT = f"<p>{LEAD} {prose(0, 40)}"
ARTICLES = {
    "short": "<p>It leaves marks. See <a href=mildew.html>this story</a>.",
    "long, with the word moved": f"{OWN_TEXT * 3}<p>We have moved <a href=mildew.html>it</a>.",
    "one linked heading": f"<h2><a href=mildew.html>{POSTS['mildew']}</a></h2><p>Yes.<h2>Cure</h2>"
    + OWN_TEXT,
    "further reading": OWN_TEXT * 2 + entries("<li><a href={url}>{title}</a>, 2020"),
    "links in sentences": entries("<p>Read <a href={url}>{title}</a> on leaves."),
    "sections that open with links": entries("<p><a href={url}>{url}</a>" + f"<p>{LEAD}" * 3),
    "a list after the text": OWN_TEXT + entries("<li><a href={url}>{title}</a>"),
    "icons": "<p>It leaves <a href=mildew.html>marks</a>."
    + "".join(f"<a href=https://{n}.example/ aria-label='Share this on {n}'></a>" for n in "abc"),
    "a move, and a link elsewhere": "<p>See <a href=mildew.html>this</a>.<p>The leaves have moved.",
    "one dated link": "<p>2020: <a href=mildew.html>our story</a><p>It leaves marks.",
    "three links and a move": entries("<p>Leaves have moved <a href={url}>{title}</a>."),
}


@pytest.mark.parametrize("kind", ARTICLES)
def test_an_article_with_links_is_no_listing(store, kind):
    blog(store, x=("Notes", ARTICLES[kind] + "<h3>Leaves</h3>"))
    assert matches(store, "leaves") == ["x.html", "mildew.html"]


def test_a_tag_page_is_a_hub_for_its_tag_and_an_archive_is_none(store):
    card = "<h2><a href={url}>{title}</a></h2><p>{lead}"
    blog(store, tag=("Mildew", entries(card, 1)), may=("May", entries(card, 1)))
    blog(store, june=("June", entries(card, 2)))
    assert names(store.query("mildew").hubs) == ["tag.html"]


def test_tag_pages_that_share_a_title_are_not_named_after_a_post(store):
    card = "<h2><a href={url}>{title}</a></h2><p>{lead}"
    lists = {"tag.html": entries(card, 1), "category.html": entries(card)}
    write_files(Path("site"), {name: f"<title>Mildew</title>{s}" for name, s in lists.items()})
    blog(store)
    titles = {hit.title for hit in store.query("mildew").results if hit.text}
    assert titles == {POSTS["mildew"], "tag – Mildew", "category – Mildew"}


def test_a_table_of_contents_stays_if_the_query_names_it(store):
    blog(store, x=("Mildew", entries("<h2><a href={url}>{title}</a></h2>") + "<p>The end."))
    assert matches(store, "mildew") == ["x.html", "mildew.html"]


def test_a_list_that_another_site_links_to_stays(store):
    blog(store, x=LISTINGS["contents"])
    store.add(page("https://other.example/", "A friend", ["x.html"]))
    assert demoted(store, "damp canvas spots") == []


def test_a_list_is_not_dragged_down_by_a_passing_mention(store):
    listed = entries("<li><a href={url}>{title}</a>") + "<li>Rot, mould and spots"
    blog(store, x=("Contents", listed))
    assert matches(store, "rot mould spots") == ["x.html", "mildew.html"]


@pytest.mark.parametrize("kind", ["linked headings", "moved"])
def test_a_tag_page_or_a_stub_follows_weaker_articles_too(store, kind):
    title = "Mildew" if kind == "moved" else "Page two"
    blog(store, x=(title, LISTINGS[kind][1]), y=("Mildew notes", f"<p>{prose(7, 900)}"))
    assert matches(store, "mildew")[2] == "x.html"


def test_a_stub_follows_even_a_target_that_barely_matches(store):
    stub = "<p>Reefing has moved to <a href=y.html>the guide</a>."
    blog(store, x=("Reefing", stub), y=("Sails", f"<p>{prose(1, 2000)}<p>Take a reef."))
    assert matches(store, "reefing") == ["y.html", "x.html"]


def test_a_stub_whose_target_does_not_match_follows_the_articles(store):
    blog(store, x=("Mildew", "<p>Mildew has moved. Try <a href=tides.html>the home page</a>."))
    assert matches(store, "mildew") == ["mildew.html", "x.html"]


def test_a_tag_page_that_the_query_names_goes_no_lower_than_its_posts(store):
    blog(store, x=LISTINGS["date first"])
    post, tag_page = store.query("mildew").results
    assert tag_page.score == pytest.approx(post.score, rel=0.01)


def test_a_tag_page_follows_a_much_weaker_post_that_the_query_names(store):
    title, tags = "Varnishing a spruce mast", [Link(url("tag"), "varnish")]
    store.add(page(f"other{n}", prose(n), tags) for n in range(9))
    store.add([page("post", prose(1, 3000), title=title), *fillers(20)])
    more = {"headings": ["varnish", title], "fragments": ["varnish"]}
    store.add(page("tag", f"varnish\n{title}\n{'varnish it ' * 9}", ["post"], "varnish", **more))
    assert matches(store, "varnish") == ["post", "tag"]


def test_a_list_of_tags_follows_the_tag_pages(store):
    tags = f"<li><a href=x.html>Sails</a>: {LEAD}<li><a href=y>Rigs</a><li><a href=z>Paint</a>"
    blog(store, x=("Tag", LISTINGS["linked headings"][1]), tags=("Tags", tags))
    assert matches(store, "damp canvas spots") == ["mildew.html", "x.html", "tags.html"]


def test_a_listing_without_the_words_is_no_result(store):
    listed = entries("<li><a href={url}>{title}</a>")
    blog(store, x=("Contents", listed), y=("Damp", "<p>Damp canvas. <a href=x.html>More</a>"))
    assert "x.html" not in found(store, "damp canvas", rank="pagerank")


def test_a_tag_page_is_known_when_its_post_arrives_later(store):
    title = POSTS["mildew"]
    store.add([page("x", f"{title}\n{LEAD}", ["post"], "Mildew", headings=[title]), *fillers(20)])
    store.add(page("post", f"{LEAD} {prose(1, 400)}", title=title))
    assert found(store, "mildew") == ["post", "x"]


@pytest.mark.parametrize(
    ("text", "language", "first"),
    [
        ("openHatch", None, "luke"),
        ("openHatch", "en-GB", "start"),
        ("openHatch", "fr", "luke"),
        ("openHatch geöffnet", "en", "luke"),
        ("Luke", "en", "start"),
        ("Luke", "en,de", "luke"),
        ("cargo", "en,de", "start"),
        ("cargo", "de,en", "luke"),
    ],
)
def test_a_match_in_the_visitors_language_comes_first(store, text, language, first):
    german = {"title": "Luke", "headings": ["Luke", "openHatch"], "language": "de"}
    store.add(page("luke", "Mit openHatch wird die Luke für Cargo geöffnet.", **german))
    store.add(
        [
            page("start", f"Call openHatch for cargo. {prose(1, 300)} Luke", language="en"),
            *fillers(20),
        ]
    )
    assert found(store, text, language=language)[0] == first
