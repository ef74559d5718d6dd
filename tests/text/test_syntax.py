import random

import pytest

from hitsearch import Link, Store
from tests.building import fillers, found, names, page, url

TEXTS = {
    "cpp": "C++ has templates",
    "csharp": "C# has properties",
    "c": "C has pointers",
    "r": "R has data frames",
    "band": "The Who played loudly",
    "question": "who ate all of the cake",
    "dump": "run pg_dump nightly",
    "parts": "pg tips make a dump of tea",
    "join": "call os.path.join on it",
    "scattered": "join the path to the os",
    "cafe": "a café in Zürich",
    "tokyo": "私は東京都に住んでいます",
    "kyoto": "京の都は東にない",
    "beijing": "北京是中国的首都",
    "hindi": "हिन्दी एक भाषा है",
    "null": "a NOT NULL constraint",
    "nullable": "null is allowed, or so",
    "camel": "use getElementById here",
    "hyphen": "the write-ahead log",
    "version": "fixed in 3.4.2",
    "later": "fixed in 3.8.4.2 and 3.4",
    "https://docs.other.example/guide/a": "zebra stripes",
    "https://www.other.example:8000/b": "zebra crossing",
    "https://another.example/c": "zebra finch",
}
A, B, C = list(TEXTS)[-3:]


@pytest.fixture(scope="module", params=["whoosh", "tantivy"])
def library(request, tmp_path_factory):
    with Store(tmp_path_factory.mktemp("library") / "x.db") as store:
        store.index(engine=request.param)
        store.add(page(name, text) for name, text in TEXTS.items())
        store.add([page("titled", "about loud bands", title="Zebra music"), *fillers(10)])
        yield store


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C++", ["cpp"]),
        ("c#", ["csharp"]),
        ("C", ["c"]),
        ("R", ["r"]),
        ("cafe", ["cafe"]),
        ("CAFÉ", ["cafe"]),
        ("zurich", ["cafe"]),
        ("東京", ["tokyo"]),
        ("中国", ["beijing"]),
        ("住", ["tokyo"]),
        ("भाषा", ["hindi"]),
        ("template", ["cpp"]),
        ("element", ["camel"]),
        ("getelementbyid", ["camel"]),
        ("OR", ["nullable"]),
        ('"the who"', ["band"]),
        ("“the who”", ["band"]),
        ('"write ahead log"', ["hyphen"]),
        ('"who the"', []),
        ('cake "the who"', ["band"]),
        ("who -cake", ["band"]),
        ('who -"the who"', ["question"]),
        ("dump -pg_dump", ["parts"]),
        ("title:zebra", ["titled"]),
        ('TITLE:"zebra music"', ["titled"]),
        ("zebra -title:music -finch -site:docs.other.example", [B]),
        ("zebra site:other.example", [B, A]),
        ("zebra site:https://Docs.Other.example/", [A]),
        ("zebra site:docs.other.example/guide", [A]),
        ("zebra site:other.example:8000 site:another.example", [C, B]),
        ("site:another.example", [C]),
        ("--nightly", ["dump"]),
        ('"nightly', ["dump"]),
        ("-zebra", []),
        ("", []),
    ],
)
def test_exactly_these_pages_match(library, text, expected):
    assert sorted(found(library, text)) == sorted(expected)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("the who", "band", "question"),
        ("NOT NULL", "null", "nullable"),
        ("pg_dump", "dump", "parts"),
        ("os.path.join", "join", "scattered"),
        ("3.4.2", "version", "later"),
    ],
)
def test_words_together_beat_words_apart(library, text, first, second):
    assert found(library, text)[:2] == [first, second]


def test_no_text_is_a_syntax_error(library):
    pieces = ['"', "-", "title:", "site:", "(", ")", "*", "\\", ":", " ", "AND", "zebra", "\0"]
    pieces += ["\udc80", "京", "+", "#", "_", "[", "http://", "%", "'", "é", "\u0301", "İ", "|"]
    rng = random.Random(library.stats().engine)
    for _ in range(200):
        text = "".join(rng.choices(pieces, k=rng.randrange(7)))
        assert "zebra" in library.query(f"zebra {text}").query
        assert library.query(text).root_size >= 0


def test_a_huge_query_is_cut_with_a_note(library):
    answer = library.query("nightly " + "zzz " * 50_000)
    assert (names(answer.results), answer.notes) == (
        ["dump"],
        ("Only the first 150 words are used.",),
    )


@pytest.mark.parametrize(
    ("text", "suggestion"),
    [
        ("tempaltes", "templates"),
        ('"nigthly" -strpes site:zerba.example', '"nightly" -stripes site:zerba.example'),
        ("title:zerba", "title:zebra"),
        ("zebra", None),
        ("can't", None),
        ("qqqqqqq", None),
    ],
)
def test_did_you_mean(library, text, suggestion):
    assert library.query(text).did_you_mean == suggestion


def test_words_of_removed_pages_are_not_suggested(each_engine):
    each_engine.add([page("a", "walrus"), page("b", "wallet"), *fillers(9)])
    assert each_engine.suggest("big wal") == ["big wallet", "big walrus"]
    each_engine.remove(url("a"))
    assert each_engine.suggest("big wal") == ["big wallet"]
    assert each_engine.query("walrsu").did_you_mean is None


def test_filters_hold_for_pages_found_through_links(each_engine):
    links = ["plain", "spam", "https://other.example/"]
    each_engine.add([page("hub", "zebra", links), *(page(name, name) for name in links)])
    assert set(found(each_engine, "zebra")) == {"hub", *links}
    assert found(each_engine, "zebra -spam site:site.example") == ["hub", "plain"]


def test_a_phrase_does_not_run_from_one_heading_into_the_next(each_engine):
    each_engine.add([page("a", headings=["red", "panda"], links=[Link(url("b"), "x")])])
    assert (found(each_engine, "panda"), found(each_engine, '"red panda"')) == (["a"], [])


def test_a_phrase_needs_its_words_in_a_row_as_written(each_engine):
    each_engine.add([page("a", "getName then much later setValue"), page("b", "the name set")])
    assert found(each_engine, '"name set"') == ["b"]
    assert found(each_engine, 'name -"name set"') == ["a"]


def test_a_phrase_is_found_behind_many_better_pages_that_lack_it(each_engine):
    each_engine.add(page(f"p{n}", "panda panda red red") for n in range(40))
    each_engine.add([page("z", "a long story, with at last a red panda in it", title="Story")])
    assert found(each_engine, '"red panda"', root_size=2) == ["z"]
    assert found(each_engine, 'title:"red panda"') == []


@pytest.mark.parametrize("site", ["https://site.example/", "file:///"])
def test_a_folder_may_be_any_number_of_steps_deep(store, site):
    deep = site + "a/b/c/d/e/f/g/h/"
    store.add([page(deep + "x.html", "zebra"), page(site + "a/b/c/d/e/y.html", "zebra")])
    assert [hit.url for hit in store.query(f"zebra site:{deep}").results] == [deep + "x.html"]
