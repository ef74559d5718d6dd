"""Topics, judgements and runs, in the formats of the TREC evaluations."""

import csv
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.files import StrPath, read_lines
from hitsearch.search.options import Options

log = logging.getLogger(__name__)

_HEADER = re.compile(r"(q|query|topic)?[ _-]?(id|no|number)|topic|query", re.IGNORECASE)
_SPACED_TOPIC = re.compile(r"(\S*\d\S*)\s+(.+)")
# A spreadsheet's "#N/A" in place of an id is no comment.
_REMARK = re.compile(r"#(\s|#|[^\t]*$)|sep=|```")
_GRADE = re.compile(r"[+-]?\d+([.,]0+)?")

#: For each topic, the grade of each judged URL. A grade above 0 means relevant.
Judgements = dict[str, dict[str, int]]


def read_topics(path: StrPath) -> dict[str, str]:
    """Read `id<TAB>text` lines, or the same with commas, semicolons or spaces."""
    lines = list(_content_lines(path))
    separator = _separator([line for _, line in lines])
    topics: dict[str, str] = {}
    for place, (number, line) in enumerate(lines):
        topic, text = _topic_cells(line, separator)
        is_title = place == 0 and not text and not re.match(r"\S*\d", line)
        if not topics and (is_title or _HEADER.fullmatch(topic)):
            log.info("%s, line %d is taken as a heading: %s", path, number, line)
        elif not text or len(topic.split()) != 1:
            raise InputError(f"{path}, line {number}: expected an id, a tab and the topic's text")
        elif topic in topics:
            raise InputError(f"{path}, line {number}: topic {topic} appears twice")
        else:
            topics[topic] = text
    if not topics:
        raise InputError(f"{path} holds no topics; expected lines of an id, a tab and a text")
    return topics


def _separator(lines: list[str]) -> str | None:
    """Return the mark that follows the id on most lines, or None for plain spaces."""
    for mark in "\t;,|":
        following_id = re.compile(rf"\s*[^\s;,|]+ *{re.escape(mark)}")
        if sum(bool(following_id.match(line)) for line in lines) * 2 >= len(lines):
            return mark
    return None


def _topic_cells(line: str, separator: str | None) -> tuple[str, str]:
    if separator is None:
        match = _SPACED_TOPIC.fullmatch(line)
        return (match[1], match[2]) if match else (line, "")
    topic, _, text = line.partition(separator)
    text = text.strip(f" \t{separator}")
    if re.fullmatch(r'"([^"]|"")*"', text):
        text = text[1:-1].replace('""', '"')
    return topic.strip(' "'), text


def read_qrels(path: StrPath) -> Judgements:
    """Read `id 0 url grade` lines. The second column may be left out."""
    judged: Judgements = defaultdict(dict)
    for place, (number, line) in enumerate(_content_lines(path)):
        cells = _qrels_cells(line)
        url = urls.resolve(cells[-2]) if len(cells) in (3, 4) else None
        if url is not None and _GRADE.fullmatch(cells[-1]):
            judged[cells[0]][urls.page_url(url)] = int(re.split("[.,]", cells[-1])[0])
        elif not judged and place < 2 and "://" not in line and not re.match(r"[^\s,;]*\d", line):
            log.info("%s, line %d is taken as a heading: %s", path, number, line)
        else:
            raise InputError(
                f"{path}, line {number}: expected a topic id, 0, a full URL and a whole grade"
            )
    if not judged:
        raise InputError(f"{path} holds no judgements; expected lines of `id 0 url grade`")
    return dict(judged)


def _qrels_cells(line: str) -> list[str]:
    mark = re.search(r"[\s;,|]", line)
    if mark is None or mark[0] == " ":
        return line.split()
    cells = next(csv.reader([line], delimiter=mark[0], skipinitialspace=True))
    return [piece for cell in cells for piece in cell.split()]


def _content_lines(path: StrPath) -> Iterator[tuple[int, str]]:
    for number, line in read_lines(path):
        if line.strip(' \t;,|"\x1a') and not _REMARK.match(line):
            yield number, line.rstrip().lstrip(" ")


def run_lines(topic: str, ranked: Iterable[tuple[str, float]], options: Options) -> Iterator[str]:
    """Yield `id Q0 url rank score tag`. Scores fall strictly, since scorers sort by them.

    >>> tied = [("https://a.example/", 0.5), ("https://b.example/", 0.5)]
    >>> print(*run_lines("7", tied, Options()), sep="\\n")
    7 Q0 https://a.example/ 1 0.500000 hitsearch-blend
    7 Q0 https://b.example/ 2 0.499999 hitsearch-blend
    """
    tag = f"hitsearch-{'classic-' if options.classic else ''}{options.ranker}"
    previous = float("inf")
    for rank, (url, score) in enumerate(ranked, options.offset + 1):
        previous = min(round(score, 6), previous - 1e-6)
        yield f"{topic} Q0 {url} {rank} {previous:.6f} {tag}"
