import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import hitsearch
from hitsearch import Store
from hitsearch.index.postings.engines import load_engine
from hitsearch.index.postings.protocol import FIELDS, Documents, PageSet, Plan, Term
from tests.building import SITE, fillers, found, page, url, write_jsonl

VOCABULARY = [f"w{number}" for number in range(30)]
SKEW = [1 / (rank + 1) for rank in range(30)]


def random_fields(rng):
    # Tantivy rounds lengths above 40.
    sizes = {name: rng.randrange(40 if name == "body" else 6) for name in FIELDS}
    return {name: rng.choices(VOCABULARY, SKEW, k=sizes[name]) for name in FIELDS}


def batch(pages):
    def uses(name):
        cells = [(n, VOCABULARY.index(t)) for n, p in enumerate(pages.values()) for t in p[name]]
        places = tuple(np.array(cells, int).reshape(-1, 2).T)
        return sparse.csr_array((np.ones(len(cells), int), places), (len(pages), len(VOCABULARY)))

    labels, counts = list(map(str, pages)), {name: uses(name) for name in FIELDS}
    return [Documents(list(pages), labels, labels, ["en"], VOCABULARY, counts)]


def random_plan(rng):
    def match():
        if rng.random() < 0.1:
            return PageSet(tuple(rng.sample(range(1, 400), 30)))
        return Term(rng.choice(["title", "body", "anchors"]), rng.choices(VOCABULARY, SKEW)[0])

    weights = tuple(
        tuple((match(), rng.uniform(0.1, 3)) for _ in range(rng.choice([1, 1, 3])))
        for _ in range(6)
    )
    # Words required in any of several fields: the shape on which Whoosh's collector goes wrong.
    words = rng.sample(VOCABULARY[:10], rng.randrange(3))
    required = tuple(tuple(Term(field, word) for field in ("title", "body")) for word in words)
    excluded = tuple(match() for _ in range(rng.randrange(2)))
    return Plan(weights, ((((match(),), (match(),)), 1.5),), (match(), match()), required, excluded)


def plain_scores(documents, plan):
    """Score every page by the textbook formula."""
    mean = {f: sum(len(p[f]) for p in documents.values()) / len(documents) for f in FIELDS}
    scores = {}
    for page_id, fields in documents.items():

        def worth(match, page_id=page_id, fields=fields):
            if isinstance(match, PageSet):
                return page_id in match.ids
            count, length = fields[match.field].count(match.text), len(fields[match.field])
            return 2.2 * count / (count + 0.3 + 0.9 * length / mean[match.field])

        def holds(condition):
            return all(any(map(worth, group)) for group in condition)

        if holds((plan.should, *plan.must)) and not any(map(worth, plan.must_not)):
            scores[page_id] = sum(points for held, points in plan.bonuses if holds(held))
            scores[page_id] += sum(max(w * worth(m) for m, w in group) for group in plan.weights)
    return scores


@pytest.mark.parametrize("name", ["whoosh", "tantivy"])
def test_the_true_top_hits_are_never_lost(tmp_path, name):
    rng = random.Random(3)
    documents = {page_id: random_fields(rng) for page_id in range(1, 401)}
    engine = load_engine(name)
    engine.write_index(tmp_path, [], batch(documents))
    index = engine.open_index(tmp_path)
    for _ in range(50):
        plan = random_plan(rng)
        expected = plain_scores(documents, plan)
        best = index.best(plan, 10)
        assert list(best.values()) == pytest.approx(sorted(expected.values())[::-1][:10], rel=1e-5)
        scores = index.score(plan, np.array(list(documents))).values
        assert scores == pytest.approx([expected.get(i, 0) for i in documents], rel=1e-5)
        assert sorted(index.hits(plan)) == sorted(expected)


def test_whoosh_stays_exact_through_updates_and_merges_and_its_own_searcher_agrees(tmp_path):
    engine, rng = load_engine("whoosh"), random.Random(4)
    documents = {page_id: random_fields(rng) for page_id in range(1, 201)}
    engine.write_index(tmp_path, [], batch(documents))
    for _ in range(25):
        stale = rng.sample(range(1, 220), 4)
        fresh = {page_id: random_fields(rng) for page_id in stale[: rng.randrange(4)]}
        documents = {i: fields for i, fields in documents.items() if i not in stale} | fresh
        # A caller's seed must not make Whoosh give two segments one name.
        random.seed(42)
        engine.write_index(tmp_path, stale, batch(fresh))
        plan = random_plan(rng)
        best = engine.open_index(tmp_path).best(plan, 1000)
        assert best == pytest.approx(plain_scores(documents, plan), rel=1e-5)
    assert 1 < len(list(tmp_path.glob("*.seg"))) < 17

    from whoosh import index, query, scoring

    ours = engine.open_index(tmp_path)
    with index.open_dir(str(tmp_path)).searcher(weighting=scoring.Frequency) as searcher:
        for word in VOCABULARY:
            hits = searcher.search(query.Term("body", word), limit=None)
            theirs = {hit["id"]: hit.score for hit in hits}
            assert theirs.keys() == ours.best(Plan(should=(Term("body", word),)), 999).keys()
            assert theirs == {
                i: p["body"].count(word) for i, p in documents.items() if word in p["body"]
            }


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
    monkeypatch.setattr("hitsearch.index.lifecycle.directory._SUGGEST_TANTIVY_FROM", 1000)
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
        page(
            str(n), " ".join(random_fields(rng)["body"]), [str(rng.randrange(60)) for _ in range(9)]
        )
        for n in range(60)
    ]
    with Store("once.db") as once, Store("piecemeal.db") as piecemeal:
        once.add(pages)
        piecemeal.add([*fillers(1), *pages[10:][::-1]])
        for one in pages[:10]:
            piecemeal.add([one])
        piecemeal.remove(url("filler0"))
        assert once.query("w7 w20", in_links=2) == piecemeal.query("w7 w20", in_links=2)
