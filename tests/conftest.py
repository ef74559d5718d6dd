import gc
import os
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from hitsearch import Store
from hitsearch.cli import cli
from hitsearch.startup import tune_process
from tests.building import SITE

ROOT = Path(__file__).parent.parent
MEMORY = "/dev/shm"


def pytest_configure():
    tune_process()
    # Most tests write a small store, and would spend a third of their time waiting for the disk.
    if "TMPDIR" not in os.environ and is_roomy(MEMORY):
        os.environ["TMPDIR"] = tempfile.tempdir = MEMORY


def is_roomy(folder):
    """A container's is often only 64 MB, and may not allow programs to run."""
    if not os.access(folder, os.W_OK):
        return False
    found = os.statvfs(folder)
    return found.f_bavail * found.f_frsize > 1 << 30 and not found.f_flag & os.ST_NOEXEC


def pytest_collection_finish():
    """Keep the garbage collector from walking the tests and their libraries again and again."""
    gc.freeze()


def pytest_sessionfinish():
    """The same for their reports, as pytest collects garbage several times before it ends."""
    gc.freeze()


@pytest.fixture(scope="session")
def cache_home(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def isolated(tmp_path, cache_home, monkeypatch):
    """Run every test in an empty folder, away from the user's store, cache and proxies."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache_home))
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("HITSEARCH_DB", "FORCE_COLOR", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.lower(), raising=False)


@pytest.fixture
def run():
    """Run a command in this process and check its exit status. A traceback fails the test."""

    def invoke(*args, status=0, stdin=None):
        result = CliRunner().invoke(cli, list(map(str, args)), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "fixtures"


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which is kept outside the repository."""
    folder = Path(os.environ.get("TEST_DATA") or ROOT.parent / "shared").resolve()
    if not folder.is_dir():
        pytest.skip(f"the third-party data in {folder} is absent; see TEST_DATA in the docs")
    return folder


@pytest.fixture
def store(tmp_path):
    """An empty store at the command line's default path."""
    with Store(tmp_path / "hitsearch.db") as opened:
        yield opened


@pytest.fixture(params=["whoosh", "tantivy"])
def each_engine(request, store):
    """The empty store, once with each text engine."""
    store.index(engine=request.param)
    return store


@pytest.fixture
def sample_site(store, fixtures):
    """Index one of the folders in fixtures/sites, and give the store."""

    def index(name):
        store.index(fixtures / "sites" / name, base_url=SITE)
        return store

    return index
