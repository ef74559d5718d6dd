"""The search page in headless Chromium."""

import re
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

JAGUAR = "https://wild-cats.example/species/jaguar.html"
PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def visit(browser):
    """Open a page. Any error, policy violation, dialog or outside request fails the test."""
    faults = []

    def open_page(server, path="", **device):
        page = contexts.enter_context(browser.new_context(**device)).new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(server.url) or faults.append(sent.url))
        page.goto(server.url + path)
        return page

    with ExitStack() as contexts:
        yield open_page
    assert faults == []


def attribute(page, selector, name="data-url"):
    return [element.get_attribute(name) for element in page.locator(selector).all()]


def ranked(server, **parameters):
    return [page["url"] for page in server.get("api/search", **parameters).json()["results"]]


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def test_search_switch_ranker_and_explain_without_javascript(visit, demo):
    page = visit(demo, java_script_enabled=False)
    page.get_by_role("searchbox").fill("espresso")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.url == demo.url + "?q=espresso"
    assert attribute(page, ".result") == ranked(demo, q="espresso")

    for control, state in [
        ("Classic", {"classic": 1}),
        ("SALSA", {"rank": "salsa", "classic": 1}),
        ("Text", {"rank": "text"}),
        ("PageRank", {"rank": "pagerank"}),
    ]:
        follow(page, control)
        assert sorted(page.url.partition("?")[2].split("&")) == sorted(
            urlencode({"q": "espresso", **state}).split("&")
        )
        assert attribute(page, ".result") == ranked(demo, q="espresso", **state)
        assert control in page.locator(".toolbar [aria-current]").all_inner_texts()

    page.get_by_role("searchbox").fill("jaguar")
    with page.expect_navigation():
        page.get_by_role("button", name="Search").click()
    assert attribute(page, ".result") == ranked(demo, q="jaguar", rank="pagerank")
    page.get_by_text("Why this result?").first.click()
    expect(page.locator(".why").first).to_be_visible()


def test_suggestions_by_keyboard_and_mouse(visit, demo):
    page = visit(demo, "report")
    page.keyboard.press("/")
    page.keyboard.type("tele")
    box, first = page.get_by_role("combobox"), page.get_by_role("option").first
    expect(first).to_have_text("telescope")
    page.keyboard.press("ArrowDown")
    expect(box).to_have_value("telescope")
    expect(box).to_have_attribute("aria-activedescendant", first.get_attribute("id"))
    page.keyboard.press("ArrowUp")
    expect(box).to_have_value("tele")
    page.keyboard.press("Escape")
    expect(box).to_have_attribute("aria-expanded", "false")

    box.fill("black jag")
    page.get_by_role("option", name="black jaguar", exact=True).click()
    expect(page).to_have_url(demo.url + "?q=black+jaguar")


def test_an_explanation_opens_by_keyboard_and_survives_a_reload(visit, demo):
    why = demo.get("api/search", q="jaguar", explain=1).json()["results"][1]["explanation"]
    page = visit(demo, "?q=jaguar")
    result = page.locator("#result-2")
    expect(result.locator(".why")).to_be_hidden()
    result.get_by_role("link").first.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page).to_have_url(demo.url + "?q=jaguar&why=2")
    page.reload()
    expect(page.locator(".why:visible")).to_have_count(1)
    parts = result.locator(".parts .number").all_inner_texts()
    assert parts[:-1] == [f"{part:.3f}" for part in why["parts"].values()]
    anchors = [hub["anchor"] for hub in why["vouchers"]]
    assert anchors
    assert result.locator(".vouchers q").all_inner_texts() == anchors


def test_pointing_lights_up_links_in_the_picture(visit, demo):
    page = visit(demo, "?q=jaguar")
    ends = (attribute(page, ".edge", name) for name in ("data-source", "data-target"))
    edges = list(zip(*ends, strict=True))
    first = attribute(page, ".result")[0]

    page.hover("#result-1")
    backers = sorted(source for source, target in edges if target == first)
    expect(page.locator(".edge.lit")).to_have_count(len(backers))
    assert sorted(attribute(page, ".hubs .node.near")) == backers != []
    expect(page.locator(".edge.lit").first).to_have_css("opacity", "1")
    expect(page.locator(".edge:not(.lit)").first).to_have_css("opacity", "0.1")
    page.hover(".brand")
    expect(page.locator(".lit")).to_have_count(0)

    hub = page.locator(".hubs .node").first
    hub.focus()
    targets = sorted(target for source, target in edges if source == hub.get_attribute("data-url"))
    assert sorted(attribute(page, ".authorities .node.near")) == targets

    page.get_by_role("link", name=re.compile(r"^Result 7\b")).click()
    expect(page.locator("#result-7")).to_be_in_viewport()
    with page.expect_navigation():
        hub.click()
    expect(page.get_by_role("heading", name="Out-links")).to_be_visible()


def test_on_a_phone_the_first_tap_lights_up_and_the_second_opens(visit, demo):
    page = visit(demo, "?q=jaguar#picture", **PHONE)
    hub = page.locator(".hubs .node").first
    hub.tap()
    expect(hub).to_have_class(re.compile("lit"))
    assert page.url.endswith("#picture")
    hub.tap()
    expect(page).to_have_url(re.compile(r"/page\?url="))


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_lines_meet_their_dots_and_labels_never_overlap(visit, odd, device):
    page = visit(odd, "?q=comet", **device)
    misses, overlaps = page.evaluate("""() => {
      const box = (element) => element.getBoundingClientRect();
      const miss = (edge, side, url, along) => {
        const dot = box(document.querySelector(`.${side} [data-url="${url}"] .dot`));
        const end = edge.getPointAtLength(along).matrixTransform(edge.getScreenCTM());
        return Math.abs(end.y - (dot.top + dot.bottom) / 2);
      };
      const misses = [...document.querySelectorAll(".edge")].flatMap((edge) => [
        miss(edge, "hubs", edge.dataset.source, 0),
        miss(edge, "authorities", edge.dataset.target, edge.getTotalLength()),
      ]);
      const overlaps = [...document.querySelectorAll(".picture li + li")].map((row) =>
        box(row.previousElementSibling.querySelector(".label")).bottom -
        box(row.querySelector(".label")).top);
      return [misses, overlaps];
    }""")
    assert max(misses) < 1
    assert max(overlaps) < 0


def test_every_page_fits_a_small_phone(visit, demo):
    page = visit(demo, **PHONE)
    for path in ("", "?q=jaguar&why=1&communities=3", f"page?url={JAGUAR}", "report"):
        page.goto(demo.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") == 320, path


def test_the_colours_follow_the_system(visit, demo):
    def brightness(colour):
        return int(re.search(r"\d+", page.evaluate(f"getComputedStyle(document.body).{colour}"))[0])

    page = visit(demo, color_scheme="light")
    assert brightness("color") < 64 < 192 < brightness("backgroundColor")
    page.emulate_media(color_scheme="dark")
    assert brightness("backgroundColor") < 64 < 192 < brightness("color")


def test_markup_in_titles_anchors_urls_and_queries_stays_text(visit, odd, markup, marked_up_url):
    # Without the policy, so that this tests the escaping itself.
    page = visit(odd, bypass_csp=True)

    def shows_only_text(path, **parameters):
        page.goto(f"{odd.url}{path}?{urlencode(parameters)}")
        expect(page.locator("main")).to_contain_text(markup)
        expect(page.locator("img:not(.brand img), script:not([src])")).to_have_count(0)
        expect(page.locator("[onerror], [onmouseover], [href^=javascript]")).to_have_count(0)

    shows_only_text("report")
    expect(page.locator("#broken_links q")).to_have_text(markup)
    shows_only_text("report", start=marked_up_url, list=0)
    shows_only_text("similar", url=marked_up_url)
    shows_only_text("", q=markup)
    expect(page.get_by_role("combobox")).to_have_value(markup)
    shows_only_text("", q="trap", communities=2)

    result = page.locator(".result[data-url*=onmouseover]")
    expect(result.locator("h2")).to_have_text(markup)
    expect(result.locator(".vouchers q").first).to_have_text(markup)
    result.hover()
    expect(page.locator(".edge.lit")).to_have_count(2)
    with page.expect_navigation():
        result.locator("h2 a").click()
    expect(page).to_have_title(f"{markup} · hitsearch")
    shows_only_text("page", url=marked_up_url)
    expect(page.locator("#in-links q")).to_have_text([markup, markup])
