import pytest

from tests.building import SITE, write_files

LIVE = "https://live.example/docs/"
NAMES = ["a.html", "b/index.html", "c.html", "d.html", "e.html"]
LINKS = f"<a href='{LIVE}b/'>b</a> <a href='https://other.example/c.html'>c</a>"


def site(evidence):
    files = dict.fromkeys(NAMES, "<p>Words")
    if evidence == "canonical URLs":
        files = {name: f"<link href={LIVE}{name} rel=canonical><p>Words" for name in NAMES}
    elif evidence == "sitemap":
        files["sitemap.xml"] = "".join(f"<url><loc>{LIVE}{name}</loc></url>" for name in NAMES)
    elif evidence == "links":
        files["e.html"] = "".join(f'<a href="{LIVE}{name}">x</a>' for name in NAMES)
    files["a.html"] += LINKS
    return files


@pytest.mark.parametrize("evidence", ["canonical URLs", "sitemap", "links"])
def test_links_to_the_public_address_count_and_the_run_says_so(run, store, tmp_path, evidence):
    said = run("index", write_files(tmp_path / "s", site(evidence)), "--base-url", SITE).stderr
    assert f"By its {evidence}, this site is served at {LIVE}," in said
    links = [link.url for link in store.page(SITE + "a.html").links]
    assert links == [SITE + "b/", "https://other.example/c.html"]
    assert store.index(tmp_path / "s/a.html", base_url=SITE).unchanged == 1


@pytest.mark.parametrize(("evidence", "base"), [("sitemap", LIVE), ("none", SITE)])
def test_nothing_is_said_without_a_disagreement(run, tmp_path, evidence, base):
    said = run("index", write_files(tmp_path / "s", site(evidence)), "--base-url", base).stderr
    assert "served at" not in said


def test_another_folder_of_the_same_host_keeps_its_links(run, store, tmp_path):
    old = "https://live.example/old/"
    said = run("index", write_files(tmp_path / "s", site("sitemap")), "--base-url", old).stderr
    assert f"--base-url {LIVE}" in said
    assert store.page(old + "a.html").links[0].url == LIVE + "b/"


def test_files_keep_their_urls_and_gain_their_links(store, tmp_path):
    root = write_files(tmp_path / "s", site("sitemap") | {"c.html": "<a href=/docs/d.html>d</a>"})
    store.index(root)
    assert store.page((root / "c.html").as_uri()).links[0].url == (root / "d.html").as_uri()
    assert store.stats().links == 2


@pytest.mark.parametrize("start", ["/", "/docs/"])
def test_links_from_the_root_lead_into_the_folder(run, store, tmp_path, start):
    menu = "".join(f'<a href="{start}{name}">x</a>' for name in NAMES)
    root = write_files(tmp_path / "s", dict.fromkeys(NAMES, menu))
    assert f"Links that begin with {start} are" in run("index", root).stderr
    assert store.stats().links == 20
    assert store.page((root / "c.html").as_uri()).links[0].url == (root / "a.html").as_uri()
