"""Make judged collections from three more manuals, for benchmarks/ranking.py.

A topic is an entry of the manual's own index, and the pages that the entry points to are the
relevant ones, so the judgements are the work of each manual's authors. Install Debian's
python-django-doc, octave-doc and maxima-doc first.
"""

import argparse
import random
import re
import shutil
from collections import defaultdict
from pathlib import Path

from selectolax.lexbor import LexborHTMLParser

TOPICS = 300


def sphinx_entries(tree):
    for item in tree.css("table.indextable td > ul > li"):
        label = next(filter(None, (node.text().strip() for node in item.iter(include_text=True))))
        for link in item.css("a"):
            yield label.partition("(")[0], link.attributes["href"]


def texinfo_entries(tree):
    for link in tree.css("td:nth-child(2) > a[href]"):
        yield link.text(), link.attributes["href"]


# The folder, the titles of its index pages, how to read them, and other files to leave out.
MANUALS = {
    "django": ("python-django-doc/html", "Index — ", sphinx_entries, "modindex|_modules/"),
    "octave": ("octave/octave.html", "(Concept|Function) Index", texinfo_entries, "-Index"),
    "maxima": ("maxima-doc/html", "Function and Variable Index", texinfo_entries, "singlepage"),
}


def make(name, docs, destination):
    folder, index_title, entries, left_out = MANUALS[name]
    site, pointers = destination / name / "site", []
    shutil.rmtree(site.parent, ignore_errors=True)
    for file in sorted((docs / folder).rglob("*.html")):
        tree, relative = LexborHTMLParser(file.read_bytes()), file.relative_to(docs / folder)
        title = tree.css_first("title")
        if title and re.match(index_title, title.text()):
            pointers += entries(tree)
        elif not re.search(left_out, relative.as_posix()):
            (site / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, site / relative)
    relevant = defaultdict(set)
    for label, href in pointers:
        target = href.partition("#")[0]
        if (site / target).is_file() and re.search("[A-Za-z]{2}", label):
            relevant[" ".join(label.split())].add(f"https://{name}.example/{target}")
    if len(relevant) < TOPICS:
        raise SystemExit(f"found no index of {TOPICS} entries under {docs / folder}")
    topics = list(enumerate(sorted(random.Random(0).sample(sorted(relevant), TOPICS)), 1))
    (site.parent / "topics.tsv").write_text("".join(f"{n}\t{text}\n" for n, text in topics))
    judged = (f"{n} 0 {url} 1\n" for n, text in topics for url in sorted(relevant[text]))
    (site.parent / "qrels.txt").write_text("".join(judged))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the collections")
    parser.add_argument("--docs", type=Path, default=Path("/usr/share/doc"))
    arguments = parser.parse_args()
    for manual in MANUALS:
        make(manual, arguments.docs, arguments.data)
