"""Ordinary sites: copies, listings and templates."""

import random
from dataclasses import replace

import pytest

from hitsearch import Link, Store
from tests.building import SITE, fillers, found, names, page, url, write_files


def prose(seed, count=80):
    chooser = random.Random(seed)
    return " ".join("".join(chooser.choices("bcdfghklmnprt", k=7)) for _ in range(count))


@pytest.fixture
def site(store, fixtures):
    def index(name):
        store.index(fixtures / "sites" / name, base_url=SITE)
        return store

    return index


def also(result):
    return names(result.also)


def matches(store, text):
    return names(result for result in store.query(text).results if result.text > 0)


def test_versions_are_one_result(site, run):
    store = site("versions")
    [result] = store.query("chain").results
    assert result.url == url("latest/anchor.html")
    assert also(result) == ["2.0/anchor.html", "1.0/anchor.html"]
    assert found(store, "chain site:site.example/1.0") == ["1.0/anchor.html"]
    assert "Also: 2.0, 1.0" in run("query", "chain").stdout
    classic = store.query("chain", classic=True)
    assert classic.root_size == 3
    assert not any(result.also for result in classic.results)


@pytest.mark.parametrize(
    ("text", "language", "shown"),
    [
        ("keel_depth", None, "en"),
        ("keel_depth lang:de", None, "de"),
        ("keel_depth lang:de", "fr", "de"),
        ("keel_depth", "pt-BR, fr-CA,de", "fr"),
        ("keel_depth Tiefgang", None, "de"),
        ("Tiefgang", "en", "de"),
    ],
)
def test_translations_are_one_result(site, text, language, shown):
    [result] = site("languages").query(text, language=language).results
    assert (result.url, result.language) == (url(f"{shown}/keel.html"), shown)
    assert {copy.language for copy in result.also} == {"de", "en", "fr"} - {shown}


def test_parallel_paths_need_no_markup(each_engine):
    versions, codes = ("1.9", "1.10", "dev"), ("pl-PL", "pt-PT", "pt-BR", "en-US")
    each_engine.add(page(f"{v}/a", f"mooring only{n}x", title="A") for n, v in enumerate(versions))
    each_engine.add(page(f"{code}/b", f"winch {prose(code)}") for code in codes)
    assert found(each_engine, "mooring") == ["1.10/a"]
    assert found(each_engine, "mooring only0x") == ["1.9/a"]
    assert found(each_engine, "winch") == ["en-US/b"]
    assert found(each_engine, "winch lang:pl") == ["pl-PL/b"]


def test_the_main_language_is_the_one_that_urls_do_not_name(store):
    store.add([page("a", "ssh", language="de"), page("en/a", "ssh", language="en")])
    assert found(store, "ssh") == ["a"]


def test_print_copies_and_near_duplicates_are_one_result(store):
    text = f"capstan {prose(1, 200)}"
    copies = [
        page("a?print=1", text, title="Gear (print)"),
        page("old/a", f"{text} x", title="Gear"),
    ]
    store.add([page("a", text, title="Gear"), *copies])
    [result] = store.query("capstan").results
    assert (result.url, sorted(also(result))) == (url("a"), ["a?print=1", "old/a"])


@pytest.mark.parametrize(
    "pages",
    [
        [page(n, f"{n}\nwinch {prose(1)}\n{prose(2)}", title=n) for n in ("get", "get_all", "put")],
        [page(f"releases/1.{n}/", f"winch {prose(n)}", title=f"Release 1.{n}") for n in range(3)],
        [page(f"{2020 + n}/review", f"winch {prose(n)}", title="Review") for n in range(3)],
        [page(n, f"winch {prose(n)}", title=n, canonical=SITE) for n in ("", "a", "b")],
        [page(f"{n}/intro", f"winch {prose(n)}", title="Intro") for n in ("go", "js", "it")],
    ],
    ids=["stubs", "releases", "years", "home as canonical", "short folders"],
)
def test_different_pages_stay_apart(store, pages):
    store.add(pages)
    assert len(found(store, "winch")) == 3


def test_copies_neither_crowd_the_root_set_nor_vote_twice(store):
    store.add(page(f"1.{n}/hub", "winch winch", ["a"], "Winch") for n in range(12))
    store.add(
        [page("other", "winch winch", ["b"], "Winch"), page("a", "winch"), page("b", "winch")]
    )
    store.add(fillers(100))
    answer = store.query("winch", root_size=4)
    assert answer.root_size == 4
    assert sorted(names(answer.hubs)) == ["1.11/hub", "other"]
    authority = {result.url: result.authority for result in answer.results}
    assert authority[url("a")] == pytest.approx(authority[url("b")], rel=0.1)


def test_similar_leaves_out_copies(store):
    copies = [page(f"{v}/{name}", name, title=name) for v in ("1.0", "2.0") for name in "ab"]
    store.add([*copies, page("hub", links=[copy.url for copy in copies])])
    assert names(store.similar(url("1.0/a")).results) == ["2.0/b"]


def test_posts_come_before_listings_and_error_pages(site):
    store = site("blog")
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


def test_a_result_opens_at_its_section(site):
    [result] = site("sections").query("keel_depth").results
    assert result.section.url == url("options.html#keel_depth")
    assert "How far the boat reaches" in result.snippet


def test_the_template_is_not_searched_and_does_not_vote(site):
    store = site("boilerplate")
    assert matches(store, "download") == []
    [result] = store.query("sails").results
    assert (result.url, result.snippet) == (url("sails.html"), "All about sails.")
    assert store.query("about").links == ()


def test_a_word_of_the_template_is_not_corrected(site):
    store = site("boilerplate")
    store.add(page("https://other.example/", "a bookset"))
    assert store.query("booklet").searched_for is None


def chapter(number, banner="Buy the almanac"):
    following = Link(url(f"c{number + 1}"), f"topic{number + 1}x")
    text = f"{banner}\ntopic{number}x winch\n{prose(number, 9)}\nNext: {following.anchor}"
    return page(f"c{number}", text, [following], f"Part {number} | Harbour Guide")


def test_the_sites_name_in_titles_is_not_searched(store):
    store.add([*map(chapter, range(4)), page("", "Welcome", title="Harbour Guide")])
    assert matches(store, "harbour") == [""]
    assert matches(store, "topic2x") == ["c2"]


def test_an_update_equals_a_fresh_index_as_the_template_comes_and_goes(store, tmp_path):
    others = [page(f"https://other.example/{n}", prose(n, 5)) for n in range(40)]
    store.add([*others, chapter(0), chapter(1)])
    steps = [
        (lambda: store.add(chapter(2)), 0),
        (lambda: store.add(chapter(2, "Sold out")), 2),
        (lambda: store.add(chapter(3)), 0),
        (lambda: store.remove(url("c0")), 2),
    ]
    for number, (step, with_banner) in enumerate(steps):
        step()
        assert len(matches(store, "almanac")) == with_banner
        store.backup(tmp_path / f"{number}.db")
        with Store(tmp_path / f"{number}.db") as fresh:
            for text in ("almanac", "winch", "topic1x", "topic2x", "harbour"):
                assert found(store, text) == found(fresh, text)


@pytest.mark.parametrize("suffix", ["html", "xhtml", "pdf", "md"])
def test_translations_named_by_a_suffix_are_one_result(store, suffix):
    for seed, code in enumerate(("en", "de")):
        store.add(replace(page(f"guide.{code}.{suffix}", f"walrus {prose(seed)}"), language=code))
    assert found(store, "walrus", language="de") == [f"guide.de.{suffix}"]


def test_the_copy_with_the_halves_of_a_compound_is_shown(store):
    texts = {"en": "Encrypting a disk.", "de": "Die Verschlüsselung einer Festplatte."}
    for code, text in texts.items():
        store.add(replace(page(f"{code}/disk", text), language=code))
    store.add(replace(page("handbuch", "Festplattenverschlüsselung"), language="de"))
    store.add(replace(filler, language="en") for filler in fillers(9))
    assert found(store, "Festplattenverschlüsselung") == ["handbuch", "de/disk"]
