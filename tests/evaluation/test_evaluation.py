import json
import random
from pathlib import Path

import ir_measures
import pytest

from tests.building import SITE, page

WORDS = [f"w{number}" for number in range(40)]


def test_eval_agrees_with_ir_measures(run, store):
    rng = random.Random(6)
    store.add(
        page(str(n), " ".join(rng.choices(WORDS, k=8)), map(str, rng.sample(range(150), 3)))
        for n in range(150)
    )
    topics = {f"t{n}": " ".join(rng.sample(WORDS, 2)) for n in range(12)} | {"none": "absent"}
    Path("topics").write_text("".join(f"{topic}\t{text}\n" for topic, text in topics.items()))
    Path("qrels").write_text(
        "".join(
            f"{topic} 0 {SITE}{n} {rng.randrange(3)}\n"
            for topic in topics
            for n in rng.sample(range(160), 25)
        )
    )
    ours = json.loads(run("eval", "topics", "qrels", "--format", "json").stdout)
    assert list(ours) == ["blend", "hits", "pagerank", "salsa", "text", "classic"]
    measures = [ir_measures.nDCG @ 10, ir_measures.P @ 10, ir_measures.RR]
    for ranker, figures in ours.items():
        choice = ["--classic"] if ranker == "classic" else ["--rank", ranker]
        Path("run").write_text(
            run("query", "--topics", "topics", "--format", "trec", *choice).stdout
        )
        judged, ranked = ir_measures.read_trec_qrels("qrels"), ir_measures.read_trec_run("run")
        theirs = ir_measures.calc_aggregate(measures, judged, ranked)
        assert list(figures.values()) == pytest.approx([theirs[m] for m in measures])
        assert figures["mrr"] > 0


@pytest.fixture
def animals(store):
    store.add([page("a", "café, walrus"), page("b", "narwhal")])
    Path("topics").write_text("1\tcafé, walrus\n2\t-narwhal\n")
    Path("qrels").write_text(f"1 0 {SITE}a 1\n2 0 {SITE}b 1\n")


def test_topics_are_plain_words(run, animals):
    lines = [line.split() for line in run("query", "--topics", "topics").stdout.splitlines()]
    assert [line[:4] for line in lines] == [
        ["1", "Q0", SITE + "a", "1"],
        ["2", "Q0", SITE + "b", "1"],
    ]


@pytest.mark.parametrize(
    ("name", "content", "encoding"),
    [
        ("topics", "\r\n1\tcafé, walrus\t\r\n\t\r\n2\tnarwhal", "utf-16"),
        ("topics", "My topics\nID\tText\n1\tcafé\n2\tnarwhal\n", "cp1252"),
        ("topics", 'id,text\n1,"café, walrus"\n2,narwhal\n,\n', "utf-8-sig"),
        ("topics", "1;café, walrus\n2;narwhal\n", "utf-8"),
        ("topics", "1 café, walrus\n2 narwhal\n", "utf-8"),
        ("qrels", f"topic,iter,url,grade\n1,0,{SITE}a,1\n2,0,{SITE}b#top,1\n", "utf-8-sig"),
        ("qrels", f"1\t{SITE}a\t1\r2\t{SITE}b\t1.0\r", "utf-16"),
    ],
)
def test_saved_forms_give_the_same_figures(run, animals, name, content, encoding):
    expected = run("eval", "topics", "qrels").stdout
    assert "1.000" in expected
    Path(name).write_bytes(content.encode(encoding))
    assert run("eval", "topics", "qrels").stdout == expected


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("topics", "1\twalrus\n2\n", "topics, line 2: expected an id"),
        ("topics", "1\n2\twalrus\n", "topics, line 1: expected an id"),
        ("topics", "1\twalrus\n1\tnarwhal\n", "line 2: topic 1 appears twice"),
        ("topics", "\twalrus\n2\tnarwhal\n", "topics, line 1: expected an id"),
        ("topics", "\n", "holds no topics"),
        ("topics", "9\twalrus\n", "no topic id in common"),
        ("qrels", f"1 0 {SITE}a yes\n", "qrels, line 1: expected"),
        ("qrels", "1 0 doc7 1\n", "qrels, line 1: expected"),
    ],
)
def test_bad_files_are_named(run, animals, name, content, message):
    Path(name).write_text(content)
    assert message in run("eval", "topics", "qrels", status=1).stderr


def test_judged_pages_that_are_not_stored_are_pointed_out(run, animals):
    Path("qrels").write_text(f"1 0 {SITE}a 1\n2 0 http://site.example/b 1\n")
    assert "1 of 2 judged URLs are not in the store" in run("eval", "topics", "qrels").stderr
