"""Imports follow the table in docs/architecture.md."""

import ast
from pathlib import Path

import hitsearch

PACKAGE = Path(hitsearch.__file__).parent
LIBRARY = {
    "graph": set(),
    "rank": set(),
    "store": set(),
    "text": set(),
    "cluster": {"graph", "rank"},
    "graphrank": {"graph", "rank", "cluster"},
    "extract": set(),
    "ingest": {"extract", "store"},
    "crawl": {"extract", "ingest", "store"},
    "index": {"store", "text"},
    "search": {"store", "text", "index", "rank"},
    "evaluation": {"store", "text", "index", "search"},
    "report": {"store", "text", "index", "search", "rank", "graph"},
}
ALLOWED = LIBRARY | {"api": {*LIBRARY}, "demo": {*LIBRARY, "api"}, "web": {*LIBRARY, "api", "demo"}}
ALLOWED["cli"] = {*ALLOWED}


def imported(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_go_one_way_and_only_the_store_uses_sqlite():
    wrong = []
    for file in PACKAGE.rglob("*.py"):
        layer = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        forbidden = ALLOWED.keys() - ALLOWED.get(layer, set()) - {layer}
        for top, *rest in imported(file) if not layer.startswith("__") else ():
            crosses = top == "hitsearch" and rest and rest[0] in forbidden
            if crosses or (top == "sqlite3" and layer != "store"):
                wrong.append((file.name, top, rest))
    assert wrong == []
