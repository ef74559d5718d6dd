"""What a killed process leaves half written is removed later."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}


@pytest.mark.parametrize("write", ["backup('out/monday.db')", "export('out/links.csv')"])
def test_the_next_write_removes_a_killed_writes_draft_but_not_a_running_ones(store, write):
    Path("out").mkdir()
    Path("out/.notes.0123abcd.tmp").write_text("another program's")
    # The child stops just before it would rename its draft.
    script = (
        "import hitsearch, pathlib\n"
        "pathlib.Path.replace = lambda draft, _: input(draft.name + '\\n')\n"
        f"hitsearch.Store('hitsearch.db').{write}\n"
    )
    with subprocess.Popen([sys.executable, "-c", script], **PIPES) as child:
        draft = Path("out", child.stdout.readline().strip())
        store.backup("out/tuesday.db")
        assert draft.is_file()
        child.kill()
    assert draft.is_file()
    store.backup("out/tuesday.db")
    assert {file.name for file in Path("out").iterdir()} == {".notes.0123abcd.tmp", "tuesday.db"}


def test_a_draft_with_no_lock_goes_once_it_is_a_day_old_and_its_file_is_written(store):
    gone = [".out.db.0123abcd.tmp", ".out.db.0123abcd.tmp-journal"]
    kept = [".notes.0123abcd.tmp", ".out.db.mine.tmp"]
    for name in gone + kept:
        Path(name).touch()
        os.utime(name, (0, 0))
    Path(recent := ".out.db.4567abcd.tmp").touch()
    store.backup("out.db")
    assert sorted(path.name for path in Path().glob(".*")) == sorted([*kept, recent])


def test_a_killed_process_leaves_no_temporary_cache_for_ever(tmp_path):
    Path("tmp").mkdir()
    Path("not a folder").touch()
    env = os.environ | {"TMPDIR": f"{tmp_path}/tmp", "XDG_CACHE_HOME": f"{tmp_path}/not a folder"}
    script = "from hitsearch.cache import *; (f := cache_folder() / 'x').touch(); input(f'{f}\\n')"
    with subprocess.Popen([sys.executable, "-c", script], env=env, **PIPES) as child:
        cached = Path(child.stdout.readline().strip())
        child.kill()
    assert cached.is_file()
    subprocess.run([sys.executable, "-c", script], env=env, input=b"\n", check=True)
    assert list(Path("tmp").iterdir()) == []
