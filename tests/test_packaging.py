"""An installed copy works away from the checkout. Dependencies come from this environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(tmp_path):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    return next(tmp_path.glob("*.whl"))


def git_url(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_searches_the_demo_web(tmp_path, source):
    target = tmp_path / "installed"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check")
    call(sys.executable, "-m", "pip", "install", *offline, "--target", target, source(tmp_path))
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
