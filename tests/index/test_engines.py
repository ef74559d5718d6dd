import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hitsearch
from hitsearch import Store
from hitsearch.index import whoosh_engine
from hitsearch.index.engine import FIELDS, Plan
from tests.building import SITE, fillers, found, page, url, write_jsonl

VOCABULARY = [f"w{number}" for number in range(30)]
SKEW = [1 / (rank + 1) for rank in range(30)]


def random_fields(rng):
    # Tantivy rounds lengths above 40.
    sizes = {name: rng.randrange(40 if name == "body" else 6) for name in FIELDS}
    return {name: " ".join(rng.choices(VOCABULARY, SKEW, k=sizes[name])) for name in FIELDS}


def random_plan(rng):
    def match():
        terms = rng.choices(VOCABULARY, SKEW, k=rng.choice([1, 1, 2, 3]))
        return Match(rng.choice(["title", "body", "anchors"]), tuple(terms))

    weights = tuple((match(), rng.uniform(0.1, 3)) for _ in range(6))
    # Words required in any of several fields: the shape on which Whoosh's collector goes wrong.
    words = rng.sample(VOCABULARY[:10], rng.randrange(3))
    required = tuple(tuple(Match(field, (word,)) for field in ("title", "body")) for word in words)
    excluded = tuple(match() for _ in range(rng.randrange(2)))
    return Plan(weights, ((((match(),), (match(),)), 1.5),), (match(), match()), required, excluded)


def plain_scores(documents, plan):
    """Score every page by the textbook formula."""
    words = {
        i: {name: text.split() for name, text in fields.items()} for i, fields in documents.items()
    }
    mean = {
        name: sum(len(fields[name]) for fields in words.values()) / len(words) for name in FIELDS
    }
    scores = {}
    for page_id, fields in words.items():

        def count(match, fields=fields):
            terms, size = fields[match.field], len(match.terms)
            return sum(tuple(terms[i : i + size]) == match.terms for i in range(len(terms)))

        def holds(condition):
            return all(any(map(count, group)) for group in condition)

        if holds((plan.wanted, *plan.required)) and not any(map(count, plan.excluded)):
            scores[page_id] = sum(points for held, points in plan.bonuses if holds(held))
            for match, weight in plan.weights:
                length = len(fields[match.field]) / mean[match.field]
                scores[page_id] += weight * 2.2 * count(match) / (count(match) + 0.3 + 0.9 * length)
    return scores


@pytest.mark.parametrize("name", ["whoosh", "tantivy"])
def test_the_true_top_hits_are_never_lost(tmp_path, name):
    rng = random.Random(3)
    documents = {page_id: random_fields(rng) for page_id in range(1, 401)}
    engine = load_engine(name)
    engine.write_index(tmp_path, [], documents.items())
    index = engine.open_index(tmp_path)
    for _ in range(50):
        plan = random_plan(rng)
        expected = plain_scores(documents, plan)
        best = index.best(plan, 10)
        assert list(best.values()) == pytest.approx(sorted(expected.values())[::-1][:10], rel=1e-5)
        scored = {i: score for i, score in index.score(plan, documents).items() if score}
        assert scored == pytest.approx({i: s for i, s in expected.items() if s}, rel=1e-5)


def test_whoosh_scores_stay_exact_through_updates_and_merges(tmp_path, monkeypatch):
    monkeypatch.setattr(whoosh_engine, "_SEGMENT_CHARACTERS", 9000)
    rng = random.Random(4)
    documents = {page_id: random_fields(rng) for page_id in range(1, 201)}
    whoosh_engine.write_index(tmp_path, [], documents.items())
    for _ in range(25):
        stale = rng.sample(range(1, 220), 4)
        fresh = {page_id: random_fields(rng) for page_id in stale[: rng.randrange(4)]}
        documents = {i: fields for i, fields in documents.items() if i not in stale} | fresh
        whoosh_engine.write_index(tmp_path, stale, fresh.items())
        plan = random_plan(rng)
        best = whoosh_engine.open_index(tmp_path).best(plan, 1000)
        assert best == pytest.approx(plain_scores(documents, plan))
    assert 1 < len(list(tmp_path.glob("*.pst"))) < 17


def test_a_phrase_is_found_past_a_million_words(store):
    store.add([page("long", "first " + "a " * 1_200_000 + "red panda first")])
    assert found(store, '"panda first"') == ["long"]
    assert found(store, '"first panda"') == []


def test_switching_engines_rebuilds_from_the_store_alone(run, tmp_path):
    source = write_jsonl(tmp_path / "p.jsonl", [{"url": SITE + "a", "text": "walrus"}])
    run("index", source, "--engine", "tantivy")
    run("index", source)
    assert "tantivy" in run("stats").stdout
    source.unlink()
    run("index", "--engine", "whoosh")
    assert [len(list(tmp_path.glob(f"*/build-*/{e}"))) for e in ("whoosh", "tantivy")] == [1, 0]
    assert "whoosh" in run("stats").stdout
    assert SITE + "a" in run("query", "walrus").stdout


def test_a_long_whoosh_build_says_how_to_switch(each_engine, caplog, monkeypatch):
    monkeypatch.setattr("hitsearch.index.folder._SUGGEST_TANTIVY_FROM", 1000)
    caplog.set_level("INFO", "hitsearch")
    each_engine.add([page("a", "short")])
    assert caplog.text == ""
    each_engine.add([page("a", "long " * 200)])
    assert ("--engine tantivy" in caplog.text) == (each_engine.stats().engine == "whoosh")


def test_a_missing_extra_is_explained(store, monkeypatch):
    monkeypatch.setitem(sys.modules, "tantivy", None)
    with pytest.raises(hitsearch.HitsearchError, match="`fast` extra"):
        store.index(engine="tantivy")
    assert store.stats().engine == "whoosh"


def test_compiling_whoosh_shows_no_warning(tmp_path):
    import whoosh

    uncompiled = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(whoosh.__file__).parent, tmp_path / "fresh/whoosh", ignore=uncompiled)
    # Ten pages, one at a time, also run the code that merges segments.
    script = (
        "import hitsearch\n"
        "with hitsearch.Store('x.db') as store:\n"
        "    store.add(hitsearch.Page(f'https://a.example/{n}', text='x') for n in range(60))\n"
        "    for n in range(10): store.add([hitsearch.Page(f'https://b.example/{n}', text='x')])\n"
        "    print(store.query('x').root_size)\n"
    )
    done = subprocess.run(
        [sys.executable, "-W", "default::SyntaxWarning", "-W", "default:invalid", "-c", script],
        env=os.environ | {"PYTHONPATH": str(tmp_path / "fresh")},
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == ("70\n", "")


def test_results_do_not_depend_on_the_order_of_indexing(tmp_path):
    rng = random.Random(5)
    pages = [
        page(str(n), random_fields(rng)["body"], [str(rng.randrange(60)) for _ in range(9)])
        for n in range(60)
    ]
    with Store("once.db") as once, Store("piecemeal.db") as piecemeal:
        once.add(pages)
        piecemeal.add([*fillers(1), *pages[10:][::-1]])
        for one in pages[:10]:
            piecemeal.add([one])
        piecemeal.remove(url("filler0"))
        assert once.query("w7 w20", in_links=2) == piecemeal.query("w7 w20", in_links=2)
