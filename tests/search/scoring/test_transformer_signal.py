"""The transformer reorders the answers to questions, and leaves all else as it was."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from tests.building import fillers, found, page, run_process
from tests.models import HUB_CACHE, make_model

QUESTION = "how can the program free memory?"


@pytest.fixture
def site(store):
    """Only the model knows that "zorp" means freeing memory."""
    store.add([page("a", "The program quux."), page("z", "The program zorp."), *fillers(9)])
    return store


def test_it_decides_a_question_and_is_explained(site, run):
    site.add(page("a", "The program and the program quux."))
    assert found(site, QUESTION)[:2] == ["a", "z"]
    site.index(model=make_model("model"))
    best = site.query(QUESTION, explain=True).results[0]
    assert best.url.endswith("/z")
    assert best.explanation.parts["transformer"] > 0
    assert sum(best.explanation.parts.values()) == pytest.approx(best.score)
    assert "transformer" in run("query", QUESTION, "--explain").stdout


def test_it_weighs_the_votes_of_hits(site):
    site.add([page("fan", "The program", ["a", "z"])])
    site.add(page("a", "The program and the program quux."))
    assert found(site, QUESTION, rank="hits")[0] == "a"
    site.index(model=make_model("model"))
    assert found(site, QUESTION, rank="hits")[0] == "z"


def test_keywords_and_a_store_without_it_keep_every_score(site):
    before = [site.query(text, explain=True) for text in ("program", QUESTION)]
    site.index(model=make_model("model"))
    assert site.query("program", explain=True) == before[0]
    assert site.query(QUESTION, explain=True) != before[1]
    site.index(model="none")
    assert site.query(QUESTION, explain=True) == before[1]


def test_only_a_multilingual_model_counts_in_full_in_other_languages(store):
    texts = {"a": "Das Programm und das Programm quux.", "z": "Das Programm ist zorp."}
    store.add(page(name, text, language="de") for name, text in texts.items())
    shares = []
    for folder, more_words in (("english", 0), ("multilingual", 100_000)):
        store.index(model=make_model(folder, more_words=more_words))
        best = store.query("wie macht das Programm memory frei?", explain=True).results[0]
        shares.append(best.explanation.parts["transformer"] / best.explanation.parts["text"])
    assert shares[0] == pytest.approx(0.6 * shares[1])


def test_a_half_embedded_store_favours_no_page(site):
    before = site.query(QUESTION)
    site.index(model=make_model("model"))
    with closing(sqlite3.connect("hitsearch.db")) as db, db:
        db.execute("DELETE FROM embedded_pages WHERE id = (SELECT min(id) FROM pages)")
    assert site.query(QUESTION) == before


def test_the_real_model_bridges_a_gap_in_vocabulary(store):
    store.add(
        [
            page("a", "The program may be copied, as may any program.", title="Licence"),
            page("z", "The garbage collector reclaims a program's unused objects.", title="gc"),
            *fillers(9),
        ]
    )
    question = "how can my program give back RAM?"
    assert found(store, question)[0] == "a"
    env = os.environ | {"HF_HUB_CACHE": HUB_CACHE, "HF_HUB_OFFLINE": "1"}
    indexed = run_process("index", "--model", "minilm", env=env)
    if "cannot download" in indexed.stderr and not os.environ.get("REQUIRE_MODEL"):
        pytest.skip("minilm has not been downloaded; `hitsearch index --model minilm` does that")
    assert indexed.returncode == 0, indexed.stderr
    answer = json.loads(run_process("query", question, "--format", "json", env=env).stdout)
    assert answer["results"][0]["title"] == "gc"
