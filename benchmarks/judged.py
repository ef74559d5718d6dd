"""Judged collections on disk: folders of topics.tsv, qrels.txt, and site/ or pages.jsonl."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from processes import HITSEARCH, measure

from hitsearch.evaluation.trec import read_topics

#: The collections to which the weights are fitted.
FITTED = (
    *("ray", "pyso", "pyweb", "webkb", "office-de", "office-ja", "vosdroits"),
    *("postgres", "sqlite", "python", "wikipedia", "cacm", "cran", "vis"),
)
#: The collections of questions that a transformer embeds in minutes. All of them would take hours.
EMBEDDED = ("ray", "pyso", "cacm", "cran", "vis")
_SHARED_SITES = {"pyso": "python", "pyweb": "python", "office-de": "office", "office-ja": "office"}
#: A collection such as vis-hubs judges the `hubs` list, on the pages of the collection vis.
HUBS_SUFFIX = "-hubs"


@dataclass(frozen=True)
class Collection:
    folder: Path
    topics: dict[str, str]
    relevant: dict[str, set[str]]
    #: URLs that begin this way were not judged, and are left out of a run.
    unjudged: tuple[str, ...]


def site_of(name: str) -> str:
    """Collections that share pages, or translations of them, have one site."""
    return _SHARED_SITES.get(name, name)


def same_page(url: str) -> str:
    return unquote(url).removesuffix("index.html")


def read_collection(folder: Path) -> Collection:
    relevant = defaultdict(set)
    for topic, _, url, _ in map(str.split, (folder / "qrels.txt").read_text().splitlines()):
        relevant[topic].add(same_page(url))
    topics = {t: text for t, text in read_topics(folder / "topics.tsv").items() if t in relevant}
    skipped = folder / "unjudged.txt"
    unjudged = tuple(skipped.read_text().split()) if skipped.exists() else ()
    return Collection(folder, topics, dict(relevant), unjudged)


def index_command(collection: Path, db: Path, engine: str, program=HITSEARCH) -> list[object]:
    source: list[object] = [collection / "pages.jsonl"]
    if (collection / "site").is_dir():
        source = [collection / "site", "--base-url", f"https://{collection.name}.example/"]
    return [*program, "index", *source, "--db", db, "--engine", engine]


def indexed(collection: Path, engine: str = "whoosh", model: str | None = None) -> Path:
    """Bring the store that is kept in a collection's folder up to date, and return its path.

    A model has a store of its own, which keeps its vectors from one run to the next.
    """
    collection = collection.with_name(collection.name.removesuffix(HUBS_SUFFIX))
    db = collection / f"{Path(model).name if model else engine}.db"
    command = index_command(collection, db, engine) + (["--model", model] if model else [])
    measure(command, collection / "index.log")
    return db
