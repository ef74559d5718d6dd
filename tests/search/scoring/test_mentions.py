"""Results while the visitor is still typing."""

import pytest

from hitsearch import Link, Section, Store
from tests.building import fillers, found, page, url


def headed(name, heading, text):
    sections = [Section(0, heading, "part")]
    return page(name, f"{heading}\n{text}", title=name, headings=[heading], sections=sections)


PAGES = [
    page("carbonara", "Whisk the eggs with cheese, and toss with hot pasta.", title="Carbonara"),
    page("pans", "A carbon steel pan heats fast. Go and buy one from R and Co.", title="Pans"),
    page("grid", "ry\nan entry of a table", title="Grid"),
    page("r", "A language for statistics.", title="R"),
    page("rye", "A dense bread. " * 9, title="Rye bread"),
    page("go", "A board game.", title="Go"),
    page("goulash", "A stew. " * 9, title="Goulash"),
    page("wool", "Weavers scoured fleece with lant.", title="Wool", description="On lant"),
    headed("deck", "Lanterns", "Trim the wick."),
    headed("maths", "abs(x)", "Drops the sign."),
    page("abstract", "Classes that are never made.", title="Abstract classes"),
    page("eclair", "Choux pastry.", title="3.1. Un éclair au café"),
    headed("sea", "The tide each day", "It rises and falls."),
    page("tables", "Look them up. " * 9, title="Tide tables"),
    page("defaults", "Write a ?? b for a fallback, or (<=>) to compare. Why?", title="Defaults"),
    page("cleat", "Order number 408K7731.", title="Brass cleat"),
]


@pytest.fixture(scope="module", params=["whoosh", "tantivy"])
def site(request, tmp_path_factory):
    with Store(tmp_path_factory.mktemp("typing") / "x.db") as store:
        store.index(engine=request.param)
        store.add([*PAGES, *fillers(10)])
        yield store


@pytest.mark.parametrize(
    ("text", "start", "name"),
    [("carbonara", 1, "carbonara"), ("rye bread", 2, "rye"), ("un eclair au", 4, "eclair")],
)
def test_a_title_leads_at_every_keystroke(site, text, start, name):
    typed = [text[:end] for end in range(start, len(text) + 1)]
    assert {letters: found(site, letters)[0] for letters in typed} == dict.fromkeys(typed, name)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("r", ["r", "rye"]),
        ("go", ["go", "goulash", "pans"]),
        ("lant", ["deck", "wool"]),
        ("abs", ["maths", "abstract"]),
        ("tide", ["tables", "sea"]),
        ("wh", ["carbonara"]),
    ],
)
def test_names_then_titles_then_headings_then_mentions(site, text, order):
    assert [name for name in found(site, text) if name in order] == order


@pytest.mark.parametrize("text", ["carbon ", '"carbon"', "carbon?"])
def test_a_word_that_is_shown_to_be_finished_is_no_prefix(site, text):
    assert found(site, text)[0] == "pans"


@pytest.mark.parametrize(
    ("text", "name", "marked"),
    [
        ("??", "defaults", "??"),
        ("<=>", "defaults", "(<=>)"),
        ("?? operator", "defaults", "??"),
        ("K7731", "cleat", "408K7731"),
        ("7731", "cleat", "408K7731"),
    ],
)
def test_symbols_and_the_tail_of_a_part_number_are_found(site, text, name, marked):
    answer = site.query(text)
    [result] = answer.results
    assert (result.url.rpartition("/")[2], answer.searched_for) == (name, None)
    assert [result.snippet[start:end] for start, end in result.highlights] == [marked]


def test_the_leader_does_not_leave_and_come_back(store):
    titles = {"a": "Serialized form", "b": "Serialization tools", "c": "More on serialization"}
    store.add(page(name, "A page.", title=title) for name, title in titles.items())
    store.add([page("a", "Serial serialized, " * 9, title=titles["a"]), *fillers(9)])
    store.add(page("fan", links=[Link(url("b"), "these")]))
    typed = ["serialization"[:end] for end in (1, 2, 3, 4, 5, 7, 8, 9, 10)]
    assert {letters: found(store, letters)[0] for letters in typed} == dict.fromkeys(typed, "b")


def test_punctuation_among_words_is_not_sought(store):
    store.add([page("a", "walrus"), page("dash", "this - that ?")])
    assert (found(store, "walrus - ?"), found(store, "?")) == (["a"], ["dash"])


def test_a_title_as_typed_beats_another_form_of_the_word(store):
    store.add([page("a", "rows", title="Update rows"), page("z", "rows", title="Updating rows")])
    assert found(store, "updating") == ["z", "a"]


def test_a_title_beats_the_same_word_as_a_subheading(store):
    long_text = "Awnings shade the deck. " + "Much else is said of other things. " * 20
    store.add([headed("a", "awnings", "List of awnings."), page("z", long_text, title="Awnings")])
    assert found(store, "awnings") == ["z", "a"]
