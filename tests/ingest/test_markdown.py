import pytest

from tests.building import SITE, write_files


@pytest.fixture
def index(store, tmp_path):
    def write_and_index(files, **options):
        return store.index(write_files(tmp_path / "docs", files), base_url=SITE, **options)

    return write_and_index


def targets(store, name):
    return [link.url.removeprefix(SITE) for link in store.page(SITE + name).links]


@pytest.mark.parametrize(
    ("style", "names"),
    [
        ("html", ["", "a/b.html", "a/"]),
        ("folder", ["", "a/b/", "a/"]),
        ("bare", ["", "a/b", "a/"]),
        ("file", ["index.md", "a/b.md", "a/README.md"]),
    ],
)
def test_file_names_become_urls_and_links_follow_them(run, store, tmp_path, style, names):
    files = {
        "index.md": "[b](a/b.md#top) and [no suffix](a/b)",
        "a/b.md": "[home](../index.md), [up][ref]\n\n[ref]: README.md",
        "a/README.md": "About a",
    }
    run("index", write_files(tmp_path / "d", files), "--base-url", SITE, "--markdown-urls", style)
    home, b, a = names
    assert [store.page(SITE + name).url for name in names] == [SITE + name for name in names]
    assert (targets(store, home), targets(store, b)) == ([b, b], [home, a])


@pytest.mark.parametrize(
    "front",
    [
        "---\ntitle: 'Knots: No'\ndescription: Loops\nlang: en-GB\ntags:\n  - rope\n---\n",
        "---\r\nTitle: Knots: No\r\ndescription: Loops\r\nlang: en-GB\r\ntags: rope\r\n---\r\n",
        '+++\rtitle = "Knots: No"\rdescription = "Loops"\rlang = "en-GB"\rtags = ["rope"]\r+++\r',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_front_matter(store, index, front, encoding):
    index({"a.md": (front + "Café").encode(encoding)})
    page = store.page(SITE + "a.html")
    assert (page.title, page.description, page.language) == ("Knots: No", "Loops", "en-gb")
    assert page.text == "Café\nrope"


def test_titles_and_heading_anchors(store, index):
    text = "## What's `new`?\n\n## What's new\n\nSetext\n---\n\n## Own {#mine}\n\n```\n# no\n```"
    index({"My note.md": text, "b.md": "---\nBetween rules\n---\n# The *title*"})
    page = store.page(SITE + "My note.html")
    assert [(section.heading, section.fragment) for section in page.sections] == [
        ("What's new?", "whats-new"),
        ("What's new", "whats-new-1"),
        ("Setext", "setext"),
        ("Own", "mine"),
    ]
    other = store.page(SITE + "b.html")
    assert (page.title, other.title, other.text) == (
        "My note",
        "b",
        "Between rules\nThe title",
    )


@pytest.mark.parametrize(
    ("link", "text", "target"),
    [
        ("[[bowline]]", "bowline", "knots/Bowline.html"),
        ("[[knots/Bowline.md#Tying|a <loop>]]", "a <loop>", "knots/Bowline.html"),
        ("[[King of knots]]", "King of knots", "knots/Bowline.html"),
        ("[[a loop|Bowline]]", "a loop", "knots/Bowline.html"),
        ("![[Bowline]]", "Bowline", "knots/Bowline.html"),
        ("| [[Bowline\\|loop]] |\n|-|", "loop", "knots/Bowline.html"),
        ("[[Reef knot]]", "Reef knot", "Reef-knot.html"),
        ("[[Notes]]", "Notes", "log/Notes.html"),
        ("[[../Notes]]", "../Notes", "Notes.html"),
        ("[[Unwritten]] ![[photo.png]]", "Unwritten", None),
        ("`[[Bowline]]`", "[[Bowline]]", None),
    ],
)
def test_wiki_links(store, index, link, text, target):
    files = dict.fromkeys(["Reef-knot.md", "Notes.md", "log/Notes.md"], "Words")
    index(files | {"knots/Bowline.md": "---\naliases: [King of knots]\n---\nA", "log/a.md": link})
    assert store.page(SITE + "log/a.html").text == text
    assert targets(store, "log/a.html") == ([target] if target else [])


def test_a_new_note_completes_the_links_of_unchanged_ones(store, index, tmp_path):
    index({"a.md": "[[b]]", "c.md": "No links"})
    changes = index({"sub/b.md": "Here"})
    assert (changes.added, changes.updated, changes.unchanged) == (1, 1, 1)
    assert store.index(tmp_path / "docs/a.md", base_url=SITE).unchanged == 1
    assert targets(store, "a.html") == ["sub/b.html"]


def test_sources_of_built_pages_and_drafts_are_not_pages(store, index):
    built = dict.fromkeys(
        ["a.md", "a.html", "b.md", "b/index.html", "c.html.md", "c.html"], "Words"
    )
    index(
        built | {"d.md": "[b](b.md)", "e.md": "---\ndraft: true\n---\nWords"}, markdown_urls="html"
    )
    assert (store.stats().pages, targets(store, "d.html")) == (4, ["b/"])


@pytest.mark.parametrize(
    ("markdown", "text"),
    [
        ("<Select />", ""),
        ("<Footer>\nSmall print\n</Footer>", "Small print"),
        ("<Title>Shown</Title> <video src='a.mp4' />", "Shown"),
        ("<nav />", ""),
        ("Pass <template> a List<String>.", "Pass <template> a List<String>."),
        ("<template v-slot:a>\nShown\n</template>", "Shown"),
        ("Add <script>.\n\n<script>hidden()</script>", "Add <script>."),
        ("<style> starts *this* line", "<style> starts this line"),
        ("<!-- never closed", "<!-- never closed"),
        ("<TABLE><TR><TD>a<TD>b</TABLE>\n\nc<br>d <!-- <select> -->", "a\nb\nc\nd"),
        ("Tar[^1] or [^a-z].\n\n[^1]: Stockholm", "Tar or [^a-z].\nStockholm"),
        ("[^a]: One\n[^b]: Two\n\n    *More*", "One\nTwo\nMore"),
    ],
)
def test_tags_and_footnotes_lose_no_text(store, index, markdown, text):
    index({"a.md": f"{markdown}\n\n## The *end*"})
    page = store.page(SITE + "a.html")
    assert (page.text, page.links) == (f"{text}\nThe end".lstrip(), ())


def test_yaml_booleans_mark_drafts_and_leave_other_fields_alone(store, index):
    fields = ["draft: yes", "draft: On", "published: no", "draft: no\nlang: no\ntitle: Off"]
    index({f"{n}.md": f"---\n{field}\n---\nWords" for n, field in enumerate(fields)})
    page = store.page(SITE + "3.html")
    assert (store.stats().pages, page.language, page.title) == (1, "no", "Off")


BUILT = {"index.html": "Home", "a.html": "Knots", "_sources/a.md": "Knots", "notes.md": "Notes"}
BUILT |= {f"lib/{n}/README.md": "A library" for n in range(3)}


def test_stray_markdown_in_a_built_site_gets_no_invented_url(run, store, tmp_path):
    write_files(tmp_path / "d", BUILT)
    notes = run("index", "d", "--base-url", SITE).stderr
    assert "Skipped 4: Markdown in a built HTML site; give --markdown-urls" in notes
    assert store.stats().pages == 2
    run("index", "d", "--base-url", SITE, "--markdown-urls", "file")
    assert store.page(SITE + "notes.md").text == "Notes"
    assert store.index("d").added == 6


@pytest.mark.parametrize(
    "others",
    [
        {"demo.html": "Demo", "b.md": "More"},
        {"404.html": "Lost", "_includes/a.html": "Top", "index.html": "---\n---\nHome"},
        {"overrides/main.html": "{% extends 'base.html' %}"},
    ],
)
def test_a_source_folder_with_some_html_keeps_its_markdown(store, index, others):
    index({"a.md": "Words"} | others)
    assert store.page(SITE + "a.html").text == "Words"


def test_a_hash_route_is_refused_unless_the_files_themselves_are_meant(run, store, tmp_path):
    write_files(tmp_path / "d", {"index.html": "App", "oars.md": "Spruce"})
    assert "# route" in run("index", "d", "--base-url", SITE + "#/", status=1).stderr
    run("index", "d", "--base-url", SITE + "#/", "--markdown-urls", "file")
    assert store.page(SITE + "oars.md").text == "Spruce"


def test_a_word_pasted_in_another_encoding_is_read(store, index):
    index({"a.md": "Déjà vu, crème brûlée: ".encode() + "Zoë".encode("cp1252")})
    assert store.page(SITE + "a.html").text == "Déjà vu, crème brûlée: Zoë"


@pytest.mark.parametrize(
    ("name", "text", "title"),
    [
        ("Styling.md", "Words.\n\n## Lists\n\n<h1>Sample</h1>", "Styling"),
        ("Styling.md", "Words.\n\n# One\n\n# Two", "Styling"),
        ("a.md", "# One\n\n# Two", "One"),
        ("a.md", "Badges\n\n<h1 align=center>One</h1>\n\n## Two", "One"),
        ("2024-05-01-first-sail.md", "Words.", "first sail"),
        ("knots/index.md", "Words.", "knots"),
    ],
)
def test_a_title_is_the_leading_heading_or_the_name(store, index, name, text, title):
    index({name: text}, markdown_urls="file")
    assert store.page(SITE + name).title == title


@pytest.mark.parametrize(
    ("name", "front", "style", "place"),
    [
        ("a/b.md", "permalink: /x/y/", "html", "x/y/"),
        ("a/b.md", "permalink: x/café", "folder", "x/caf%C3%A9"),
        ("a/b.md", "url: /x.html", "folder", "x.html"),
        ("a/b.md", "slug: c", "folder", "a/c/"),
        ("a/b/index.md", "slug: c", "folder", "a/c/"),
        ("a/b.md", "slug: /c", "bare", "c"),
        ("a/b.md", "slug: /", "bare", ""),
        ("a/b.md", "id: c", "bare", "a/c"),
        ("_posts/2024-05-01-b.md", "categories: Sea log", "html", "sea/log/2024/05/01/b.html"),
        ("a/b.md", "id: c", "html", "a/b.html"),
        ("a/b.md", "url: https://other.example/", "html", "a/b.html"),
        ("a/b.md", "permalink: /:year/:title/", "html", "a/b.html"),
        ("a/b.md", "permalink: ../../x", "html", "a/b.html"),
        ("a/b.md", "slug: c", "file", "a/b.md"),
    ],
)
def test_front_matter_places_a_page(store, index, tmp_path, name, front, style, place):
    files = {name: f"---\n{front}\n---\nWords [z](/z.md)", "z.md": f"[file]({name})"}
    index(files, markdown_urls=style)
    assert targets(store, "z.md") == [place]
    assert store.index(tmp_path / "docs" / name, base_url=SITE, markdown_urls=style).unchanged


def test_files_that_share_a_permalink_are_all_kept(store, index, tmp_path, caplog):
    index({f"{name}/a.md": f"---\npermalink: /x\n---\n{name} words" for name in ("one", "two")})
    assert [store.page(SITE + place).text for place in ("x", "two/a.html")] == [
        "one words",
        "two words",
    ]
    assert "two/a.md has the same permalink as" in caplog.text
    assert store.index(tmp_path / "docs/two/a.md", base_url=SITE).unchanged


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("import A from './a';\nimport {\n  B,\n} from 'b'\n\nWords", "Words"),
        ("import './a.css'\n\nexport const a = {\n  b: 1,\n};\n\nWords", "Words"),
        ("{/* one\n\n# two */}\n\nSome {/* three */} words", "Some words"),
        ("import duties are high\n\nexport default rates", None),
        ("`{/* a */}`\n\n```\nimport A from 'a'\n```", "{/* a */}\nimport A from 'a'"),
        ('!!! note "Mind"\n\n    The **gap**\n\nAfter', "Mind\nThe gap\nAfter"),
        ('???+ tip\n    === "One"\n\n        A [link](b.md)', "One\nA link"),
        (":::tip Mind\nThe gap\n:::\n\n::: warning\nAfter\n:::", "Mind\nThe gap\nAfter"),
        ("> [!tip]- Mind\n> The gap", "Mind\nThe gap"),
    ],
)
def test_generators_syntax_is_not_text(store, index, source, text):
    index({"a.mdx": source})
    assert store.page(SITE + "a.html").text == (text or source.replace("\n\n", "\n"))
