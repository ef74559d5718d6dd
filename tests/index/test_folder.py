import os
import shutil
from pathlib import Path

import pytest

from hitsearch import Store
from tests.building import fillers, found, page

INDEX = Path("x.db.index")


@pytest.fixture(params=["whoosh", "tantivy"])
def built(request):
    with Store("x.db") as store:
        store.index(engine=request.param)
        store.add([page("a", "walrus"), *fillers(20)])


def search(text, path="x.db"):
    with Store(path) as store:
        return found(store, text)


def builds(folder=INDEX):
    return [build.name for build in folder.glob("build-*")]


def test_one_changed_page_does_not_rebuild_the_index(built):
    before = builds()
    with Store("x.db") as store:
        store.add([page("a", "narwhal")])
    assert (search("narwhal"), search("walrus"), builds()) == (["a"], [], before)


def overwrite(pattern, content):
    for file in INDEX.glob(pattern):
        if file.is_file():
            file.write_bytes(content(file.read_bytes()))


@pytest.mark.parametrize(
    "damage",
    [
        lambda: shutil.rmtree(INDEX),
        lambda: shutil.rmtree(INDEX / builds()[0]),
        lambda: overwrite("stamp.json", lambda _: b"[1"),
        lambda: overwrite("stamp.json", lambda _: b"[1]"),
        lambda: overwrite("build-*/*/*", lambda _: b""),
        lambda: overwrite("build-*/*/*", lambda old: old[: len(old) // 2]),
        lambda: overwrite("build-*/*/*", lambda old: old[::-1]),
        lambda: (INDEX / builds()[0] / "words.txt").unlink(),
    ],
    ids=["missing", "no-build", "bad-stamp", "odd-stamp", "emptied", "cut", "garbled", "no-words"],
)
def test_a_damaged_index_is_rebuilt(built, damage):
    damage()
    assert search("walrus wallrus") == ["a"]


class Trap:
    def __reduce__(self):
        return os.makedirs, ("sprung", 0o777, True)


def test_a_copied_index_is_rebuilt_and_never_opened():
    from whoosh import index as whoosh_index

    with Store("x.db") as store:
        store.add([page("a", "walrus")])
    shutil.copyfile("x.db", "copy.db")
    shutil.copytree(INDEX, "copy.db.index")
    (planted,) = Path("copy.db.index").glob("build-*/whoosh")
    writer = whoosh_index.open_dir(str(planted)).writer()
    writer.segments[0].trap = Trap()
    writer.commit(merge=False)
    whoosh_index.open_dir(str(planted)).reader()
    Path("sprung").rmdir()  # So the trap works when the index is opened.

    assert search("walrus", "copy.db") == ["a"]
    assert not Path("sprung").exists()
    assert not planted.exists()


def test_an_index_of_another_history_is_not_trusted(built):
    shutil.copyfile("x.db", "fork.db")
    for path, word in (("x.db", "narwhal"), ("fork.db", "beluga")):
        with Store(path) as store:
            store.add([page("a", word)])
    shutil.copyfile("fork.db", "x.db")
    assert (search("beluga"), search("narwhal")) == (["a"], [])


def test_a_store_in_a_read_only_folder_is_indexed_in_the_cache(built, tmp_path, monkeypatch):
    shutil.rmtree(INDEX)
    before = set(tmp_path.iterdir())
    # Tests may run as root, whom permissions do not stop.
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).resolve() != tmp_path)
    assert search("walrus") == ["a"]
    assert set(tmp_path.iterdir()) == before
