"""How the files of a folder become URLs."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import quote

from hitsearch import urls
from hitsearch.ingest.options import MarkdownUrls
from hitsearch.ingest.permalinks import ENDINGS, permalink

MARKDOWN_SUFFIXES = (".md", ".markdown", ".mdx")

# The punctuation that a browser leaves as it is in a link's path.
_UNESCAPED = "/!$&'()*+,;=:@[]"
_ESCAPABLE = re.compile(f"[{re.escape(_UNESCAPED[1:])}]")
_FOLDER_PAGES = ("index", "_index")


def is_html(path: PurePath) -> bool:
    return path.name.lower().endswith(urls.HTML_SUFFIXES)


def is_markdown(path: PurePath) -> bool:
    return path.name.lower().endswith(MARKDOWN_SUFFIXES)


def is_pdf(path: PurePath) -> bool:
    return path.name.lower().endswith(".pdf")


def file_source(path: PurePath) -> str:
    """Return the store's name for a file or folder. Markdown and PDF use "html:" too."""
    return f"html:{path.as_uri()}"


@dataclass(frozen=True)
class Site:
    """A folder, which is served at `base_url` if there is one."""

    root: PurePath
    base_url: str | None = None
    markdown_urls: MarkdownUrls = "html"
    #: Where its own links say that it is served, if that is on another host.
    address: str | None = None
    #: The Markdown files whose front matter does not decide their URLs.
    ignored_permalinks: frozenset[Path] = frozenset()

    @property
    def url(self) -> str:
        return self.file_url(self.root).removesuffix("/") + "/"

    def file_url(self, path: PurePath, safe: str = _UNESCAPED) -> str:
        r"""Return the URL of a file under the root, with its name unchanged.

        >>> from pathlib import PureWindowsPath as Windows
        >>> [Site(path.parent).file_url(path) for path in map(Windows, [r"\\nas\w\a", r"C:\a b"])]
        ['file://nas/w/a', 'file:///C:/a%20b']
        """
        if self.base_url is not None:
            start, name = self.base_url, "/".join(path.parts[len(self.root.parts) :])
        else:
            # A UNC path begins with its host.
            start = "file://" if path.drive.startswith("\\\\") else "file:///"
            name = path.as_posix().lstrip("/")
        return urls.normalize(start + quote(os.fsencode(name), safe))

    def page_url(self, path: Path) -> str:
        """Return the URL of the page that a file is, or that a Markdown file is built into."""
        if self.base_url is None or self.markdown_urls == "file" or not is_markdown(path):
            return self.file_url(path)
        name = permalink(path, Path(self.root), self.markdown_urls)
        if name is None or path in self.ignored_permalinks:
            return self._usual_url(path)
        return urls.page_url(urls.normalize(self.base_url + quote(os.fsencode(name), _UNESCAPED)))

    def _usual_url(self, path: Path) -> str:
        if _is_folder_page(path):
            return self.file_url(path.with_name("index.html"))
        return urls.page_url(self.file_url(path.with_suffix("")) + ENDINGS[self.markdown_urls])

    def other_urls(self, path: Path, url: str) -> Iterator[str]:
        """Yield the other URLs by which a link can name the file whose page is at `url`."""
        if is_markdown(path):
            yield self.file_url(path)
            if url != self.file_url(path) and url != self._usual_url(path):
                yield from (self._usual_url(path), self.file_url(path.with_suffix("")))
        if _ESCAPABLE.search(url[8:]):
            yield self.file_url(path, safe="/")
        is_folder = url.endswith("/") and is_markdown(path)
        if (is_folder or path.name == "index.html") and url.count("/") > 3:
            yield url.removesuffix("index.html").rstrip("/")


def built_pages(path: Path) -> list[Path]:
    """Return the HTML files that a Markdown file may have been built into."""
    # Sphinx and Jupyter Book publish the source of a.html as _sources/a.md.
    stem = Path(*(part for part in path.with_suffix("").parts if part != "_sources"))
    names = [stem, stem / "index.html", *(Path(f"{stem}{end}") for end in urls.HTML_SUFFIXES)]
    return [name for name in names if is_html(name)]


def _is_folder_page(path: Path) -> bool:
    if path.stem.lower() != "readme":
        return path.stem in _FOLDER_PAGES
    ends = (*MARKDOWN_SUFFIXES, ".html")
    return not any(path.with_name(stem + end).exists() for stem in _FOLDER_PAGES for end in ends)
