"""Embedding is slow, so no passage is embedded twice, and nobody waits for it."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hitsearch import Section, Store
from hitsearch.errors import InputError
from hitsearch.index import embedding
from hitsearch.text import models
from hitsearch.text.transformer import Encoder
from tests.building import fillers, found, page, run_process, url, write_files
from tests.models import make_model

QUESTION = "how can the program free memory?"
PAGES = [page("a", "The program and the program quux."), page("z", "The program zorp.")]


@pytest.fixture
def model():
    return make_model("model")


@pytest.fixture
def embedded(monkeypatch):
    """The texts that the model has been given."""
    texts, encode = [], Encoder.passage
    monkeypatch.setattr(Encoder, "passage", lambda *args: texts.append(args[1]) or encode(*args))
    return texts


@pytest.fixture
def site(store, model):
    store.add([*PAGES, *fillers(9)])
    store.index(model=model)
    return store


def vector_sizes(path="hitsearch.db"):
    with closing(sqlite3.connect(path)) as db:
        return [size for (size,) in db.execute("SELECT length(vector) FROM vectors")]


def two_sections(second):
    sections = [Section(0, "One", "one"), Section(16, "Two", "two")]
    return page("long", f"One\nFirst part.\nTwo\n{second}", title="Long", sections=sections)


def test_the_store_remembers_the_model_and_keeps_a_byte_a_dimension(run, model):
    write_files(Path("site"), {"a.html": "<title>A</title><p>bread"})
    run("index", "site", "--model", model)
    write_files(Path("site"), {"b.html": "<title>B</title><p>memory"})
    run("index", "site")
    assert vector_sizes() == [3, 3]
    run("index", "--model", "none")
    run("index", "site")
    assert vector_sizes() == []


def test_only_new_passages_are_embedded_and_old_ones_are_dropped(site, embedded):
    site.add(two_sections("Second part."))
    assert sorted(embedded) == ["Long\nOne First part.", "Long\nTwo Second part."]
    site.add(two_sections("Another end."))
    assert embedded[2:] == ["Long\nTwo Another end."]
    assert len(vector_sizes()) == 11 + 2
    site.remove(url("long"))
    assert len(vector_sizes()) == 11


def test_a_rebuilt_or_shipped_store_embeds_nothing_again(site, embedded, model):
    site.index(rebuild=True, engine="tantivy")
    site.backup("shipped.db")
    with Store("shipped.db") as shipped:
        shipped.index(model=shutil.move(model, "elsewhere"))
        assert found(shipped, QUESTION)[0] == "z"
    assert embedded == []


def test_another_model_replaces_the_vectors(site, embedded):
    site.index(model=make_model("other", {"1_Pooling/config.json": {"pooling_mode": "cls"}}))
    assert len(embedded) == len(vector_sizes()) == 11
    assert found(site, QUESTION)[0] == "a"


def test_a_killed_run_resumes(model, embedded):
    with Store("hitsearch.db") as store:
        store.add([*PAGES, *fillers(9)])
    dying = (
        "import os; from hitsearch import Store; from hitsearch.index import embedding\n"
        "embedding._PASSAGES_PER_CORE, embedding.core_count = 4, lambda: 1\n"
        "Store('hitsearch.db').index(model='model', progress=lambda stage, done, total:"
        " 'Embedding' in stage and done == 8 and os._exit(9))"
    )
    assert subprocess.call([sys.executable, "-c", dying]) == 9
    with Store("hitsearch.db") as store:
        assert found(store, QUESTION)[0] == "a"
        store.index(model=model)
        assert found(store, QUESTION)[0] == "z"
    assert len(embedded) == 11 - 8


def test_others_search_and_write_meanwhile(store, model, embedded, monkeypatch):
    monkeypatch.setattr(embedding, "_PAGES_AT_ONCE", 4)
    store.add([*PAGES, *fillers(9)])
    reports = []

    def meanwhile(stage, done, total):
        if "Embedding" in stage:
            reports.append((done, total))
        if reports == [(0, 11)]:
            with Store("hitsearch.db") as other:
                assert found(other, QUESTION)[0] == "a"
                other.add(page("z", "The program zorp zorp."))
                other.add(page("new", "The program"))
            assert embedded == []

    store.index(model=model, progress=meanwhile)
    assert (11, 11) in reports
    assert found(store, QUESTION)[0] == "z"
    assert len(embedded) == len(set(embedded))
    assert len(vector_sizes()) == 12


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda model: shutil.rmtree(model), "no model is called 'model'"),
        (lambda model: (model / "tokenizer.json").unlink(), "needs tokenizer.json"),
        (lambda model: (model / "tokenizer.json").write_text("{"), "tokenizer.json is damaged"),
        (lambda model: os.truncate(model / "onnx/model.onnx", 99), "model.onnx is damaged"),
    ],
)
def test_a_bad_model_is_refused_and_done_without(site, run, damage, message, model, caplog):
    before = Path("hitsearch.db").read_bytes()
    damage(model)
    assert message in run("index", "--model", model, status=1).stderr
    assert Path("hitsearch.db").read_bytes() == before
    assert [found(site, QUESTION)[0] for _ in range(2)] == ["a", "a"]
    assert caplog.text.count("Going on without the store's model") == 1


def test_a_model_that_was_swapped_is_not_used_on_the_old_vectors(site, model, caplog):
    (model / "sentence_bert_config.json").write_text('{"max_seq_length": 99}')
    models._load.cache_clear()
    assert found(site, QUESTION)[0] == "a"
    assert "has changed since" in caplog.text


def test_without_the_extra_the_owner_is_told_what_to_install(site, model, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    for name in (model, "minilm"):
        with pytest.raises(InputError, match=r"pip install 'hitsearch\[neural\]'"):
            site.index(model=name)
    site.add(page("new", "The program"))
    assert found(site, QUESTION)[0] != "z"
    assert caplog.text.count("hitsearch[neural]") == 1


def test_onnxruntime_is_told_to_send_no_telemetry(model, monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    Encoder(model)
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


def test_only_the_option_downloads_and_a_failure_loses_nothing(site, tmp_path):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        endpoint = f"http://127.0.0.1:{refusing.getsockname()[1]}"
        env = os.environ | {"HF_ENDPOINT": endpoint, "HF_HUB_CACHE": str(tmp_path / "hub")}
        failed = run_process("index", "--model", "minilm", env=env)
        assert (failed.returncode, "Traceback" in failed.stderr) == (1, False)
        assert "cannot download Xenova/all-MiniLM-L6-v2" in failed.stderr
        assert found(site, QUESTION)[0] == "z"
        with closing(sqlite3.connect("hitsearch.db")) as db, db:
            renamed = "json_set(value, '$.name', 'minilm')"
            db.execute(f"UPDATE settings SET value = {renamed} WHERE name = 'model'")
        asked = run_process("query", QUESTION, env=env)
    assert "has not been downloaded" in asked.stderr
    assert url("a") in asked.stdout
