"""Judged collections on disk: folders of topics.tsv, qrels.txt, and site/ or pages.jsonl."""

from pathlib import Path

from processes import HITSEARCH

#: The collections on which the defaults were chosen.
MAIN = ("postgres", "sqlite", "python", "wikipedia", "cacm")


def index_command(collection: Path, db: Path, engine: str) -> list[object]:
    source: list[object] = [collection / "pages.jsonl"]
    if (collection / "site").is_dir():
        source = [collection / "site", "--base-url", f"https://{collection.name}.example/"]
    return [*HITSEARCH, "index", *source, "--db", db, "--engine", engine]
