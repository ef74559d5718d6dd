import csv
import datetime
import io
import json
import random

import pytest

from hitsearch import HitsearchError, Link, wsgi_app
from tests.building import SITE, fillers, found, page, prose, write_files, write_jsonl


@pytest.fixture
def boats(store):
    store.add(
        [
            page("a", "A hull on foils", facets={"tag": ["Racing", "sea log"], "wood": "oak"}),
            page("b", "A hull of ply", facets={"tag": ["racing"], "wood": ["ply"]}),
            page("c", "A roomy hull", ["a"], facets={"tag": ["cruising"], "wood": ["oak"]}),
            page("d", "Use std::vec for the hull, note:this"),
        ]
    )
    return store


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("hull TAG:RACING", "ab"),
        ("tag:racing tag:cruising hull", "abc"),
        ("hull tag:racing wood:oak", "a"),
        ("hull -tag:racing", "cd"),
        ('hull tag:"Sea  Log"', "a"),
        ("hull tag:“sea log", "a"),
        ("wood:oak", "ac"),
        ("-wood:oak", "bd"),
        ("hull tag:none", ""),
        ("std::vec", "d"),
        ("note:this", "d"),
        ('"hull tag:racing"', ""),
    ],
)
def test_filters(boats, text, names):
    assert sorted(found(boats, text)) == list(names)


def test_a_filter_changes_no_score_and_the_pages_left_out_still_vote(boats):
    everything = {hit.url: (hit.score, hit.authority) for hit in boats.query("hull").results}
    answer = boats.query("hull wood:oak -tag:cruising", explain=True)
    (hit,) = answer.results
    assert (hit.score, hit.authority, answer.root_size) == (*everything[hit.url], 1)
    assert [hub.url for hub in hit.explanation.vouchers] == [SITE + "c"]
    assert found(boats, "hull wood:ply", classic=True) == ["b"]


@pytest.mark.parametrize(("text", "sort"), [("tag:0 hull", "relevance"), ("hull", "oldest")])
def test_no_score_changes_when_weaker_matches_are_brought_in(store, text, sort):
    rng = random.Random(2)
    store.add(
        page(
            f"p{n}",
            "hull " * rng.randint(1, 9) + prose(n, rng.randint(5, 40)),
            [f"p{rng.randrange(30)}" for _ in range(2)],
            facets={"tag": [n % 3]},
            date=f"{2000 + n}-01-01",
        )
        for n in range(30)
    )

    def numbers(text, **options):
        results = store.query(text, root_size=9, top=9, **options).results
        return {r.url: (r.score, r.text, r.authority, r.hub, r.pagerank) for r in results}

    everything, chosen = numbers("hull"), numbers(text, sort=sort)
    both = everything.keys() & chosen.keys()
    assert 0 < len(both) < len(chosen)
    assert {url: chosen[url] for url in both} == {url: everything[url] for url in both}


def test_a_value_that_nearly_every_article_has_is_not_offered(store):
    tags = [{"author": "Ann", "tag": "oak" if n else "ash", "rig": n % 2} for n in range(12)]
    posts = [page(f"p{n}", "hull", title=f"Post {n}", facets=own) for n, own in enumerate(tags)]
    entries = [Link(post.url, post.title) for post in posts]
    text = "\n".join(["hull", *(post.title for post in posts)])
    store.add([*posts, *(page(f"list{n}", text, entries) for n in range(4))])
    assert [offer.value for offer in store.query("hull").refinements] == ["0", "1", "ash"]


def test_counts_and_rare_tags_reach_beyond_the_root_set(each_engine):
    common = [page(f"p{n}", f"hull hull w{n}", facets={"tag": ["common"]}) for n in range(12)]
    each_engine.add([*common, page("rare", "hull " + "pad " * 50, facets={"tag": ["rare"]})])
    assert each_engine.query("hull", root_size=3).facets == {"tag": {"common": 12, "rare": 1}}
    assert found(each_engine, "hull tag:rare", root_size=3) == ["rare"]


def test_every_match_is_counted(each_engine):
    each_engine.add(page(f"p{n}", f"hull w{n}", facets={"tag": [n % 3]}) for n in range(2400))
    assert each_engine.query("hull").facets == {"tag": {"0": 800, "1": 800, "2": 800}}


def test_counts_follow_the_filters_and_each_change_of_the_store(boats):
    boats.add(fillers(20))
    assert boats.query("hull wood:ply").facets == {"tag": {"racing": 1}, "wood": {"ply": 1}}
    boats.add(page("b", "A hull of ply", facets={"tag": ["cruising"]}))
    boats.remove(SITE + "a")
    assert boats.query("hull").facets == {"tag": {"cruising": 2}, "wood": {"oak": 1}}


def test_copies_count_once(store):
    text = "A hull of oak is heavy, but it lasts for a hundred years in salt water."
    store.add(page(f"{v}/a", text, title="Oak", facets={"tag": ["oak"]}) for v in ("v1.0", "v2.0"))
    assert store.query("hull").facets == {"tag": {"oak": 1}}


def test_a_store_without_facets_has_its_top_folders(store):
    names = ["", "guide/", "guide/a/b.html", "api/c.html", "about/"]
    store.add(page(f"docs/{name}", f"hull w{n}") for n, name in enumerate(names))
    assert store.query("hull").facets == {"folder": {"guide": 2, "api": 1}}
    (hit,) = store.query("hull folder:API").results
    assert (hit.url, hit.facets) == (SITE + "docs/api/c.html", {"folder": ("api",)})


def test_a_public_server_counts_only_what_it_shows(boats):
    boats.add(page("file:///secret", "hull", facets={"tag": ["secret"], "pay": ["high"]}))
    client = wsgi_app("hitsearch.db", public=True).test_client()
    answer = client.get("/api/search?q=hull&sort=newest").json
    assert answer["facets"]["tag"] == {"Racing": 2, "cruising": 1, "sea log": 1}
    assert "pay" not in answer["facets"]
    assert client.get("/api/search?q=tag:secret").json["results"] == []


def test_dates_filter_and_sort_as_a_plain_list_does(each_engine):
    rng, start = random.Random(1), datetime.date(2022, 11, 1)
    days = {
        f"p{n}": str(start + datetime.timedelta(d))
        for n, d in enumerate(rng.sample(range(500), 70))
    }
    each_engine.add(page(name, f"regatta {name}", date=day) for name, day in days.items())
    each_engine.add(page("undated", "regatta regatta"))
    by_date = sorted(days, key=days.get)
    assert found(each_engine, "regatta", sort="oldest", top=99) == [*by_date, "undated"]
    assert found(each_engine, "regatta", sort="oldest", root_size=2) == by_date[:2]
    assert found(each_engine, "regatta", sort="newest", root_size=2) == by_date[:-3:-1]
    for limit in ["2023", "2023-06", *rng.sample(sorted(days.values()), 3)]:
        later = [name for name in by_date[::-1] if days[name] >= limit]
        assert found(each_engine, f"after:{limit}", top=99) == later
        assert found(each_engine, f"before:{limit}", top=99) == by_date[::-1][len(later) :]
    assert {days[n][:4] for n in found(each_engine, "after:2023 before:2024", top=99)} == {"2023"}


def test_a_sort_orders_the_good_matches(store):
    store.add(fillers(5))
    texts = {"2020": "spring regatta", "2021": "spring regatta held", "2025": "spring " + "x " * 99}
    store.add(page(year, text, date=f"{year}-01-01") for year, text in texts.items())
    assert found(store, "spring regatta", sort="newest") == ["2021", "2020"]
    assert found(store, '"spring" regatta unrelated', sort="newest") == ["2021", "2020"]


def test_the_newer_of_equals_wins_but_not_over_a_better_match(store):
    store.add(page(f"{n}", f"The regatta of {n}", date=f"{n}-06-01") for n in (2011, 2018, 2025))
    store.add(page("best", "The regatta", title="Regatta", date="2001-01-01"))
    assert found(store, "regatta") == ["best", "2025", "2018", "2011"]


def test_a_date_that_cannot_apply_is_explained(boats):
    assert boats.query("hull after:2024").notes == ("No page has a date.",)
    assert "takes a date" in boats.query("hull after:2024-13").notes[0]
    assert boats.query("hull before:hover").notes == ()


def test_a_stored_page_keeps_its_date_and_facets(store):
    store.add(page("a", date=datetime.date(2025, 6, 1), facets={"Crew size": [2, 2]}))
    stored = store.page(SITE + "a")
    assert (stored.date, stored.facets) == ("2025-06-01", {"crew-size": ("2",)})
    assert store.add(stored).unchanged == 1


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"date": "01/06/2025"}, "must be a day"),
        ({"facets": ["oak"]}, "must map names"),
        ({"facets": {"tag": [["oak"]]}}, "must be strings"),
        ({"facets": {"tag": "x" * 301}}, "over 300"),
        ({"facets": {"tag": list(range(1001))}}, "at most 1,000"),
        ({"facets": dict.fromkeys(range(101), "x")}, "at most 100 facets"),
    ],
)
def test_a_bad_date_or_facet_is_refused(store, fields, message):
    with pytest.raises(HitsearchError, match=message):
        store.add(page("a", **fields))


@pytest.mark.parametrize(
    "front",
    [
        "---\ndate: 2025-06-01 23:00:00 -0500\ntags: oak ash\nauthor: {name: Ann Lee}\n---",
        "---\ndate: {created: 2025-06-01}\ntags: ['#oak', ash]\nauthors: [Ann Lee]\n---",
        "+++\ndate = 2025-06-01\nauthor = 'Ann Lee'\n[taxonomies]\ntags = ['oak', 'ash']\n+++",
    ],
)
def test_front_matter(store, tmp_path, front):
    store.index(write_files(tmp_path / "s", {"a.md": f"{front}\nhull"}))
    (hit,) = store.query("hull").results
    assert (hit.date, hit.facets) == ("2025-06-01", {"tag": ("oak", "ash"), "author": ("Ann Lee",)})


def test_json_lines_reach_json_and_csv(run, tmp_path):
    first = {"date": "2025-06-01T10:00Z", "tags": "oak, =1+1", "facets": {"crew": 2}}
    records = [{"url": SITE + "a", "text": "hull"} | first, {"url": SITE, "text": "x", "date": "?"}]
    assert 'line 2: "date"' in run("index", write_jsonl(tmp_path / "p.jsonl", records)).stderr
    facets = {"tag": ["oak", "=1+1"], "crew": ["2"]}
    (hit,) = json.loads(run("query", "crew:2", "--format", "json").stdout)["results"]
    assert (hit["date"], hit["facets"], hit["pinned"]) == ("2025-06-01", facets, False)
    (row,) = csv.DictReader(io.StringIO(run("query", "hull", "--format", "csv").stdout))
    assert (row["date"], json.loads(row["facets"])) == ("2025-06-01", facets)


def test_pages_that_share_a_title_are_told_apart(store, tmp_path):
    files = {"a.html": "<h1>Oars</h1>boat ash", "tide-tables.html": "boat moon"}
    files = {name: f"<title>Notes</title>{body}" for name, body in files.items()}
    store.index(write_files(tmp_path / "s", files | {"c.html": "<title>C</title><h1>D</h1>boat"}))
    titles = {hit.title for hit in store.query("boat").results}
    assert titles == {"Oars – Notes", "tide tables – Notes", "C"}
