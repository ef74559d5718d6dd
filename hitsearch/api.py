"""The store as programs use it: add pages, search them."""

import copy
import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from hitsearch import urls
from hitsearch.crawl.options import MAX_PAGES, TIMEOUT_SECONDS, CrawlOptions
from hitsearch.errors import HitsearchError, InputError
from hitsearch.files import StrPath
from hitsearch.index.lifecycle.manager import SearcherManager
from hitsearch.index.postings.engines import load_engine
from hitsearch.ingest.load import Changes, Tally, load
from hitsearch.ingest.options import IndexOptions, MarkdownUrls
from hitsearch.ingest.records import Found, clean_page
from hitsearch.pages import Page
from hitsearch.progress import Progress, no_progress
from hitsearch.search.options import (
    HUBS,
    IN_LINKS,
    ROOT_SIZE,
    RUN_DEPTH,
    TOP,
    Options,
    Ranker,
    SameHost,
    Sort,
)
from hitsearch.search.results import Results
from hitsearch.store.queries import pages, vectors
from hitsearch.store.queries.stats import Stats, engine_name, read_stats
from hitsearch.store.sqlite.connection import Connection
from hitsearch.store.sqlite.memo import Memo, store_version
from hitsearch.store.writer import Writer
from hitsearch.text import syntax

if TYPE_CHECKING:
    from hitsearch.evaluation.measures import Measures
    from hitsearch.index.reader import Snapshot
    from hitsearch.report.site import Report
    from hitsearch.store.queries.neighbours import Neighbours


class Store:
    """Pages and links in one SQLite file, with a text index beside it.

    Methods raise `HitsearchError`, and log notes to the `hitsearch` logger. Threads may share a
    store; any number of processes may search it while one writes.
    """

    def __init__(self, path: StrPath, *, create: bool = True) -> None:
        if path == ":memory:":
            raise InputError("a store is always a file; give a path")
        self._manager = SearcherManager(Path(path), create=create)
        self._memo = Memo()
        self._visible: Callable[[Snapshot], Snapshot] = lambda snapshot: snapshot

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._manager.close()

    def add(self, pages: Page | Iterable[Page]) -> Changes:
        """Store pages, replacing any that have the same URLs."""
        tally, pages = Tally(), [pages] if isinstance(pages, Page) else pages
        with self._writing() as writer:
            load(writer, (Found(clean_page(page), "api") for page in pages), tally, no_progress)
        return tally.changes()

    def index(
        self,
        *paths: StrPath,
        base_url: str | None = None,
        content: str | None = None,
        ignore: str | None = None,
        include: Iterable[str] = (),
        exclude: Iterable[str] = (),
        markdown_urls: MarkdownUrls | None = None,
        engine: str | None = None,
        synonyms: StrPath | None = None,
        pins: StrPath | None = None,
        model: StrPath | None = None,
        rebuild: bool = False,
        progress: Progress = no_progress,
    ) -> Changes:
        """Bring the store in line with folders, files and archives of pages.

        `base_url` is where a folder is served. See `hitsearch index` for the rest.
        """
        from hitsearch.ingest.paths import load_paths
        from hitsearch.text.synonyms import read_synonyms

        patterns = _patterns(include), _patterns(exclude)
        options = IndexOptions(base_url, content, ignore, *patterns, markdown_urls)
        rules = None if synonyms is None else read_synonyms(synonyms)
        with self._writing(progress, model, rebuild=rebuild) as writer, _pinning(writer, pins):
            _choose_engine(writer, engine)
            if rules is not None:
                writer.set_setting("synonyms", rules)
            return load_paths(writer, paths, options, progress)

    def crawl(
        self,
        *seeds: str,
        max_pages: int = MAX_PAGES,
        depth: int | None = None,
        hops: int = 0,
        include: Iterable[str] = (),
        exclude: Iterable[str] = (),
        delay: float | None = None,
        timeout: float = TIMEOUT_SECONDS,
        headers: Mapping[str, str] | None = None,
        refresh: bool = False,
        force: bool = False,
        ignore_noindex: bool = False,
        ignore_nofollow: bool = False,
        trust: Iterable[str] = (),
        content: str | None = None,
        ignore: str | None = None,
        engine: str | None = None,
        pins: StrPath | None = None,
        model: StrPath | None = None,
        progress: Progress = no_progress,
    ) -> Changes:
        """Crawl from these URLs, or go on with such a crawl. See `hitsearch crawl` for the rest.

        A crawl that finds no page or loses its login, or a refresh that is refused, raises
        `HitsearchError` with the cause.
        """
        from hitsearch.crawl.crawler import crawl
        from hitsearch.crawl.seeds import parse_seed
        from hitsearch.extract.html import Selectors

        if not seeds:
            raise InputError("name at least one URL to crawl")
        options = CrawlOptions(
            max_pages=max_pages,
            depth=depth,
            hops=hops,
            include=_patterns(include),
            exclude=_patterns(exclude),
            delay=delay,
            timeout=timeout,
            refresh=refresh,
            headers=headers or {},
            force=force,
            ignore_noindex=ignore_noindex,
            ignore_nofollow=ignore_nofollow,
            trust=_patterns(trust),
        )
        starts, selectors = list(map(parse_seed, seeds)), Selectors(content, ignore)
        with self._writing(progress, model) as writer, _pinning(writer, pins):
            _choose_engine(writer, engine)
            summary = crawl(writer, starts, options, selectors, progress)
        if summary.failure:
            raise HitsearchError(summary.failure)
        return summary.changes

    def remove(self, url: str, *, prefix: bool = False) -> int:
        """Remove a page, or all whose URLs begin with `url`. Return how many there were."""
        start = urls.resolve(url) or urls.normalize(url)
        with self._manager.writing() as writer:
            if prefix:
                removed = sum(map(writer.delete, pages.urls_under(writer.db, start)))
            elif target := pages.alias_target(writer.db, urls.page_url(start)):
                raise InputError(f"{url} only leads to {target}; give that URL to remove the page")
            else:
                removed = int(writer.delete(urls.page_url(start)))
            vectors.drop_unused(writer.db)
        return removed

    def query(
        self,
        text: str,
        *,
        rank: Ranker | None = None,
        classic: bool = False,
        top: int = TOP,
        hubs: int = HUBS,
        root_size: int = ROOT_SIZE,
        in_links: int | None = IN_LINKS,
        same_host: SameHost = "auto",
        explain: bool = False,
        communities: int = 0,
        offset: int = 0,
        language: str | None = None,
        sort: Sort = "relevance",
    ) -> Results:
        """Search. The arguments are those of `hitsearch query`; `in_links=None` lifts the cap."""
        from hitsearch.search.pipeline import answer

        options = Options(
            rank,
            classic,
            top,
            hubs,
            root_size,
            in_links,
            same_host,
            explain,
            communities,
            offset,
            language,
            sort,
        )
        typed = syntax.parse(text)
        return self._manager.search(
            lambda snapshot: answer(self._visible(snapshot), typed, options)
        )

    def similar(self, url: str, *, top: int = TOP, hubs: int = HUBS) -> Results:
        """Return the pages that are linked to alongside a stored page."""
        from hitsearch.search.similar import similar

        options = Options(top=top, hubs=hubs)
        return self._manager.search(lambda snapshot: similar(snapshot, url, options))

    def suggest(self, text: str, *, top: int = TOP) -> list[str]:
        """Return ways to finish the last word of a query, the commonest first."""
        from hitsearch.search.query.spelling import suggestions

        text = syntax.plain(text).text
        return self._manager.search(
            lambda snapshot: suggestions(self._visible(snapshot), text, top)
        )

    def _without_files(self, site_url: str | None) -> Self:
        """Return this store as a public server has it: `query` and `suggest` skip `file:` pages."""
        from hitsearch.index.visibility import without_files

        public = copy.copy(self)
        public._visible = partial(without_files, site_url=site_url)
        return public

    def page(self, url: str) -> Page | None:
        """Return a page as it is stored, or None."""

        def read(db: Connection) -> Page | None:
            page_id = pages.find_page(db, urls.normalize(url))
            for stored_id, page in pages.read_pages(db, [page_id] if page_id else []):
                return replace(page, links=tuple(pages.links_of(db, stored_id)))
            return None

        return self._manager.read(read)

    def neighbours(self, url: str) -> "Neighbours":
        """Return the pages that link to a stored page, and the URLs that it links to."""
        from hitsearch.search.similar import find_page
        from hitsearch.store.queries.neighbours import read_neighbours

        return self._manager.read(lambda db: read_neighbours(db, find_page(db, url)))

    def backup(self, path: StrPath) -> None:
        """Write a whole copy of the store as one file. It is safe while others read and write."""
        from hitsearch.store.backup import back_up

        self._manager.read(lambda db: back_up(db, self._manager.path, Path(path)))

    def whoosh_folder(self) -> Path:
        """Bring the text index up to date, and return its folder for `whoosh.index.open_dir`."""
        if self._manager.read(engine_name) != "whoosh":
            raise InputError("the engine is not Whoosh; run `hitsearch index --engine whoosh`")
        return self._manager.search(lambda snapshot: snapshot.index.postings.folder)

    def stats(self) -> Stats:
        return self._manager.read(lambda db: self._memo.call(read_stats, db))

    def report(self, *, start: str | None = None, classic: bool = False) -> "Report":
        """Describe the whole store's links. The arguments are those of `hitsearch report`."""
        from hitsearch.report.site import build_report

        return self._manager.read(lambda db: self._memo.call(build_report, db, start, classic))

    def export(
        self,
        path: StrPath,
        *,
        format: str | None = None,
        query: str | None = None,
        classic: bool = False,
        root_size: int = ROOT_SIZE,
        in_links: int | None = IN_LINKS,
        same_host: SameHost = "auto",
    ) -> None:
        """Write the link graph, or a query's base set with its scores, as a graph file."""
        from hitsearch.graph.formats import write_graph
        from hitsearch.report.export import query_graph, store_graph

        if Path(path).exists() and Path(path).samefile(self._manager.path):
            raise InputError(f"{path} is the store itself; name another file to write")
        if query is None:
            graph = self._manager.read(store_graph)
        else:
            options = Options(None, classic, TOP, HUBS, root_size, in_links, same_host)
            graph = self._manager.search(partial(query_graph, query, options))
        write_graph(graph, path, format)

    def run(
        self,
        topics: StrPath,
        *,
        rank: Ranker | None = None,
        classic: bool = False,
        top: int = RUN_DEPTH,
        root_size: int = ROOT_SIZE,
        in_links: int | None = IN_LINKS,
        same_host: SameHost = "auto",
    ) -> Iterator[str]:
        """Yield the lines of a TREC run for a file of topics, each taken as plain words."""
        from hitsearch.evaluation import measures as evaluation
        from hitsearch.evaluation import trec

        options = Options(rank, classic, top, 0, root_size, in_links, same_host)
        for topic, text in trec.read_topics(topics).items():
            ranked = self._manager.search(partial(evaluation.ranked_urls, text, options))
            yield from trec.run_lines(topic, ranked, options)

    def evaluate(
        self,
        topics: StrPath,
        qrels: StrPath,
        *,
        root_size: int = ROOT_SIZE,
        in_links: int | None = IN_LINKS,
        same_host: SameHost = "auto",
        progress: Progress = no_progress,
    ) -> list["Measures"]:
        """Measure every ranker on files of TREC topics and judgements."""
        from hitsearch.evaluation import measures as evaluation
        from hitsearch.evaluation import trec

        options = Options(root_size=root_size, in_links=in_links, same_host=same_host)
        texts, judged = trec.read_topics(topics), trec.read_qrels(qrels)
        return self._manager.search(
            lambda snapshot: evaluation.evaluate(snapshot, texts, judged, options, progress)
        )

    @contextmanager
    def _writing(
        self,
        progress: Progress = no_progress,
        model: StrPath | None = None,
        *,
        rebuild: bool = False,
    ) -> Iterator[Writer]:
        """Write to the store, index what has changed, and embed it if the store has a model."""
        if model is not None:
            from hitsearch.text.models import choose

            # A bad model is refused before anything is written.
            chosen = choose(os.fspath(model))
        with self._manager.writing(progress, rebuild=rebuild) as writer:
            if model is not None:
                writer.begin()
                vectors.set_model(writer.db, asdict(chosen) if chosen else None)
            yield writer
        if self._manager.read(vectors.model):
            from hitsearch.index.embedding import embed

            embed(self._manager, progress)

    def _warm_up(self) -> None:
        """Load the index and the model, so that a server's first visitor does not wait for them."""
        self.query("search")
        if stored := self._manager.read(vectors.model):
            from hitsearch.text.models import Model, encoder_for

            encoder_for(Model(**stored))

    def _version(self) -> object:
        """Return a value that changes with the store, and with the index that catches up later."""
        return self._manager.search(lambda s: (weakref.ref(s.index), store_version(s.db)))


@contextmanager
def _pinning(writer: Writer, path: StrPath | None) -> Iterator[None]:
    """Read a pins file before any work is done, and store it once its pages have been stored."""
    if path is None:
        yield
        return
    from hitsearch.search import pins
    from hitsearch.text.pins import read_pins

    rules = read_pins(path)
    yield
    writer.set_setting(pins.SETTING, pins.checked(writer.db, rules, path).to_setting())


def _choose_engine(writer: Writer, engine: str | None) -> None:
    if engine is not None:
        load_engine(engine)
        writer.set_setting("engine", engine)


def _patterns(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
