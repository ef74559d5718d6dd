"""An installed copy works away from the checkout. Dependencies come from this environment."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_an_installed_copy_searches_the_demo_web(tmp_path):
    target = tmp_path / "installed"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check")
    call(sys.executable, "-m", "pip", "install", *offline, "--no-compile", "--target", target, ROOT)
    for shipped in (
        "py.typed",
        "corpus/wild-cats.example/index.html",
        "web/templates",
        "web/static",
    ):
        assert (target / "hitsearch" / shipped).exists()
    environment = os.environ | {"PYTHONPATH": str(target), "XDG_CACHE_HOME": str(tmp_path)}
    where = "import hitsearch.demo as demo; print(demo.corpus_folder())"
    assert call(sys.executable, "-c", where, env=environment).startswith(str(target))
    assert "wild-cats.example" in call(target / "bin/hitsearch", "query", "jaguar", env=environment)
