"""Where a site generator puts a Markdown page, if that is not at its file's own name."""

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from hitsearch.extract.encoding import decode_text
from hitsearch.extract.front_matter import POST_NAME, FrontMatter, split_front_matter
from hitsearch.ingest.options import MarkdownUrls

ENDINGS = {"html": ".html", "folder": "/", "bare": ""}

_HEAD_BYTES = 80_000
_URL_FIELD = re.compile(r"^(?:permalink|url|slug|id|categor(?:y|ies)) *[:=]", re.I | re.MULTILINE)
# A template ("/:year/:title/", "{{ title }}"), another site's URL, or Eleventy's "false".
_NOT_A_PATH = re.compile(r"[:{}?#\\]|^//|(?:^|/)\.\.(?:/|$)|^(?:false|true|null|~)$", re.I)


def permalink(path: Path, root: Path, style: MarkdownUrls) -> str | None:
    """Return the page's path under the site's root, unescaped; or None for the usual one."""
    fields, file = _front_matter(path), PurePosixPath(*path.parts[len(root.parts) :])

    def given(name: str) -> str:
        return "" if _NOT_A_PATH.search(value := unquote(fields.first(name))) else value

    # Hugo's `url` is the page's own. In a clipped note, it is that of the source.
    if whole := given("permalink") or (given("url").startswith("/") and given("url")):
        return whole.lstrip("/")
    slug, folders = given("slug"), list(file.parent.parts)
    if slug.startswith("/"):
        folders = []
    elif "_posts" in folders and (post := POST_NAME.fullmatch(file.stem)):
        # Jekyll's default: /categories/year/month/day/name.html
        categories = fields.all("category") + fields.words("categories")
        folders = [*folders[: folders.index("_posts")], *map(str.lower, categories)]
        folders, slug = [*dict.fromkeys(folders), *post[1].split("-")], slug or post[2]
    elif file.stem in ("index", "_index"):
        # The slug of a Hugo bundle, post/index.md, renames its folder.
        slug, folders = slug if folders and file.stem == "index" else "", folders[:-1]
    elif style == "bare" and file.stem.lower() != "readme":
        slug = slug or given("id")  # As in Docusaurus.
    if not slug:
        return None
    name = "/".join([*folders, slug.lstrip("/")])
    return name + ENDINGS[style] if name and not name.endswith("/") else name


def _front_matter(path: Path) -> FrontMatter:
    """Read a file's fields, unless none can bear on its URL. Its reader reports any error."""
    with suppress(OSError), path.open("rb") as stream:
        text = decode_text(stream.read(_HEAD_BYTES))
        if _URL_FIELD.search(text):
            return split_front_matter(text)[0]
    return FrontMatter()
