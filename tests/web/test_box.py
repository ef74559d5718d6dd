"""The search box in headless Chromium, on a page from another origin."""

import re
import threading
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hitsearch import Store
from tests.building import write_files
from tests.web.conftest import MARKUP, running

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}
HOST_STYLE = """
html { font-size: 5px; }
html.night body { background: oklch(20% 0.02 260); color: white; }
.loud * { color: red !important; letter-spacing: 9px !important; font: 40px serif !important; }
"""


def document(title, body, language="en"):
    return f"<!DOCTYPE html><html lang={language}><meta charset=utf-8><title>{title}</title>{body}"


def manual():
    knots = {
        f"knots/{n}.html": document(f"Knot {n} | Manual", f"<p>Knot number{n} holds rope{n}.")
        for n in range(14)
    }
    links = "".join(f'<p><a href="{name}">Tie it, way {name}</a>' for name in knots)
    mooring = "<p>" + "Approach the quay slowly, against the tide and wind. " * 9
    return knots | {
        "contents.html": document("Contents | Manual", f"<main>{links}</main>"),
        "keel.html": document(
            "Keel", f"{mooring}<h2 id=depth>Depth</h2><p>🌊🌊 Sound the fathoms."
        ),
        "trap.html": document(
            MARKUP.replace("&", "&amp;").replace("<", "&lt;"), "<p>A trap &lt;b>"
        ),
        "latest/anchor.html": document("Anchor", f"{mooring}<p>Pay out the chain."),
        "1.0/anchor.html": document("Anchor", f"{mooring}<p>Pay out the chain."),
    }


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory, cache_home):
    """A manual on one port, and a public search of it on another."""
    folder = tmp_path_factory.mktemp("box")
    pages = write_files(folder / "site", manual())
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=pages)) as host:
        threading.Thread(target=host.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{host.server_port}/"
        with Store(folder / "hitsearch.db") as store:
            store.index(pages, base_url=url)
        with running(folder, cache_home, "--public") as search:
            policy = (
                f"default-src 'none'; style-src 'self'; img-src 'self'; script-src {search.url}; "
                f"connect-src {search.url}; require-trusted-types-for 'script'"
            )
            page = f"""<meta http-equiv="Content-Security-Policy" content="{policy}">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <link rel="stylesheet" href="host.css">
                <script src="{search.url}widget.js" defer></script>
                <main><h1>Host</h1><hitsearch-box></hitsearch-box>
                <input aria-label="Own field"></main>"""
            files = {"host.html": document("Host", page), "host.css": HOST_STYLE, "favicon.ico": ""}
            write_files(pages, files)
            yield SimpleNamespace(url=url, search=search)
        host.shutdown()


@pytest.fixture
def visit(browser, site):
    """Open the host page. A script error or a policy violation fails the test."""
    faults = []

    def open_page(**device):
        page = contexts.enter_context(browser.new_context(**device)).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.goto(site.url + "host.html")
        return page

    with ExitStack() as contexts:
        yield open_page
    assert faults == []


def search(page, text):
    page.keyboard.press("Control+k")
    with page.expect_response(re.compile("/api/search")):
        page.get_by_role("combobox").fill(text)


def links(page):
    return page.locator(".page a[href]")


def change(page, selector, name, value):
    page.locator(selector).evaluate("(e, [k, v]) => e.setAttribute(k, v)", [name, value])


def test_by_keyboard_alone(visit, site):
    page = visit()
    box, selected = page.get_by_role("combobox"), page.locator("[aria-selected=true]")
    for keys in (["/", "Escape", "/"], ["Control+k"], ["Tab", "Enter"]):
        for key in keys:
            page.keyboard.press(key)
        expect(box).to_be_focused()
        page.keyboard.press("Escape")
        expect(box).to_be_hidden()
        page.reload()
    page.get_by_label("Own field").press("/")
    expect(page.get_by_label("Own field")).to_have_value("/")

    page.evaluate("addEventListener('keydown', (event) => (window.heard = event.key))")
    page.keyboard.press("Control+k")
    page.keyboard.type("k")
    page.keyboard.insert_text("not")
    ranked = site.search.get("api/search", q="knot", top=20).json()["results"]
    expect(links(page)).to_have_count(10)
    assert page.evaluate("heard") == "Control", "typing must not set off the page's shortcuts"
    page.keyboard.press("ArrowUp")
    expect(selected).to_have_text("More results")
    page.keyboard.press("Enter")
    expect(links(page)).to_have_count(len(ranked))
    assert [a.get_attribute("href") for a in links(page).all()] == [r["url"] for r in ranked]
    page.keyboard.press("ArrowDown")
    expect(box).to_have_attribute("aria-activedescendant", selected.get_attribute("id"))
    expect(selected).to_be_in_viewport()
    page.keyboard.press("Enter")
    expect(page).to_have_url(ranked[11]["url"])


def test_a_result_has_its_section_matches_and_versions_and_hubs_are_offered(visit, site):
    page = visit()
    search(page, "fathoms")
    expect(page.locator(".title").first).to_have_text("Keel › Depth")
    expect(links(page).first).to_have_attribute("href", site.url + "keel.html#depth")
    expect(page.locator("mark").first).to_have_text("fathoms")
    search(page, "fathmos")
    expect(page.locator(".status")).to_have_text("Showing results for “fathoms”")
    search(page, "holds")
    expect(page.locator(".hubs a").first).to_have_text("Contents")
    search(page, "trap")
    expect(page.locator(".title").first).to_have_text(MARKUP)
    expect(page.locator("dialog img, dialog b, dialog script")).to_have_count(0)
    search(page, "chain")
    expect(page.locator(".chip a").first).to_have_text("1.0")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("/1.0/anchor.html"))


def test_a_slow_answer_never_replaces_a_newer_one_and_enter_waits_for_the_newest(visit, site):
    page, held = visit(), []
    page.route(re.compile("q=number[13]&"), lambda route: held.append(route))
    page.keyboard.press("/")
    with page.expect_request(re.compile("q=number1")):
        page.get_by_role("combobox").fill("number1")
    with page.expect_event("requestfailed"):
        search(page, "number2")
    expect(page.locator(".title").first).to_contain_text("Knot 2")

    with page.expect_request(re.compile("q=number3")):
        page.get_by_role("combobox").fill("number3")
    page.keyboard.press("Enter")
    held[-1].continue_()
    expect(page).to_have_url(site.url + "knots/3.html")


def test_it_says_when_nothing_matches_or_the_server_is_away_or_busy(visit):
    page = visit()
    status, api = page.get_by_role("status"), re.compile("/api/search")
    search(page, '"qqqq"')
    expect(status).to_contain_text('No results for “"qqqq"”')
    page.route(api, lambda route: route.abort(), times=1)
    page.get_by_role("combobox").fill("knot")
    expect(status).to_contain_text("cannot be reached")
    headers = {"Retry-After": "1", "Access-Control-Expose-Headers": "Retry-After"}
    page.route(api, lambda route: route.fulfill(status=503, headers=headers), times=1)
    page.keyboard.press("Enter")
    expect(status).to_contain_text("busy")
    expect(links(page)).to_have_count(10)


def test_it_follows_the_pages_language_theme_scope_and_variables_but_not_its_styles(visit, site):
    page = visit(color_scheme="dark")
    dialog = page.locator("dialog")
    expect(dialog).to_have_css("background-color", "rgb(255, 255, 255)")
    change(page, "html", "class", "night")
    expect(dialog).to_have_css("background-color", "rgb(26, 29, 36)")
    change(page, "html", "lang", "de-CH")
    change(page, "hitsearch-box", "scope", "/1.0/")
    with page.expect_request(re.compile("language=de-CH")):
        page.get_by_role("button", name="Suchen").click()
        page.get_by_role("combobox").fill("chain")
    expect(links(page).first).to_have_attribute("href", re.compile("/1.0/anchor.html"))

    title = page.locator(".title").first
    size = title.bounding_box()
    change(page, "body", "class", "loud")
    page.evaluate("document.body.style.setProperty('--hitsearch-accent', 'rgb(0, 200, 0)')")
    expect(title).to_have_css("color", "rgb(0, 200, 0)")
    expect(title).to_have_css("letter-spacing", "normal")
    assert title.bounding_box() == size
    expect(page.get_by_label("Own field")).to_have_css("border-top-width", "2px")


@pytest.mark.parametrize(
    ("device", "theme"), [({}, "day"), (PHONE, "night")], ids=["wide", "phone"]
)
def test_axe_finds_nothing_and_it_fits_the_screen(visit, device, theme):
    page = visit(bypass_csp=True, **device)
    change(page, "html", "class", theme)
    for text, shown in (("holds", ".hubs"), ("chain", ".page"), ('"qqqq"', ".alone p")):
        search(page, text)
        expect(page.locator(shown).first).to_be_visible()
        found = Axe().run(page)
        assert found.violations_count == 0, found.generate_report()
        assert page.locator(".list").evaluate("list => list.scrollWidth <= list.clientWidth")
        assert page.locator("dialog").bounding_box()["width"] <= page.viewport_size["width"]
    page.get_by_role("button", name="Close").click()
    expect(page.locator("dialog")).to_be_hidden()


def test_a_served_site_gets_a_box_whose_results_stay_on_it(browser, serve):
    write_files(Path("site"), manual())
    server = serve("--site", "site")
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(server.url + "knots/1.html")
        page.get_by_role("button", name="Search").click()
        page.keyboard.type("number7")
        page.keyboard.press("Enter")
        expect(page).to_have_url(server.url + "knots/7.html")
