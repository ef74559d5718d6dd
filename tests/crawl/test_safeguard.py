"""A site that is away, or wants a login, takes nothing from the store and adds nothing to it."""

import secrets

import pytest

from hitsearch import HitsearchError, Store
from tests.crawl.server import html, redirect, reply

NAMES = ("apples", "pears", "plums", "figs")
FORM = '<form><input name="user"><input type="password"></form>'


def orchard(season="winter"):
    routes = {f"/{name}": html(name, text=f"Prune {name[::-1]} in {season}.") for name in NAMES}
    extras = {"/moved": redirect("/figs"), "/plums-copy": routes["/plums"]}
    return {"/": html(f"Orchard in {season}", *NAMES, *extras, "/missing")} | routes | extras


AWAY = {
    "temporary redirect": lambda path: redirect("/notice", 302),
    "single sign-on": lambda path: redirect(f"/notice?state={secrets.token_hex()}", 303),
    "permanent redirect": lambda path: redirect(f"/notice?from={path}"),
    "redirect to nothing": lambda path: redirect(f"/void{path}"),
    "refresh": lambda path: reply("<p>Wait.", Refresh="0; url=/notice"),
    "notice": lambda path: html("Back soon"),
    "notice under the old title": lambda path: html(path, text="Back soon."),
    "varying notice": lambda path: html("Oops", text=f"No {path} for 7{secrets.token_hex()}"),
    "not found": lambda path: reply("", 404),
    "noindex": lambda path: reply(html(path), X_Robots_Tag="noindex"),
}


def go_away(site, answer):
    site.routes = {"/robots.txt": " ", "/more": html("More")}
    fixed = {"/notice": html("Back soon", "/more"), "/void/": reply("", 403)}
    site.otherwise = lambda path: next(
        (route for start, route in fixed.items() if path.startswith(start)), answer(path)
    )


@pytest.mark.parametrize("answer", AWAY.values(), ids=AWAY)
def test_one_answer_for_a_whole_site_changes_nothing(serve, run, contents, answer):
    site = serve(orchard())
    run("crawl", site.url)
    before = contents("hitsearch.db")
    go_away(site, answer)
    error = run("crawl", site.url, "--refresh", status=1).stderr
    assert f"5 of the 5 stored pages of {site.url}" in error
    assert "--force" in error
    after = contents("hitsearch.db")
    for table in ("pages", "links", "aliases"):
        assert after[table] == before[table]
    site.routes, site.otherwise = orchard(), lambda path: None
    assert "0 added, 0 updated, 5 unchanged" in run("crawl", site.url, "--refresh").stderr


@pytest.mark.parametrize(
    ("answer", "left"), [("temporary redirect", ["/more", "/notice"]), ("notice", ["/"])]
)
def test_force_believes_it(serve, run, stored, answer, left):
    site = serve(orchard())
    run("crawl", site.url)
    go_away(site, AWAY[answer])
    run("crawl", site.url, "--refresh", "--force")
    assert stored(site) == left


def test_only_the_site_that_is_away_is_left_as_it_was(serve, store, stored):
    well, away = serve(orchard()), serve(orchard("June"))
    store.crawl(well.url, away.url)
    del well.routes["/pears"]
    away.routes = {"/": away.routes["/"]}
    with pytest.raises(HitsearchError, match=f"4 of the 5 stored pages of {away.url} would be"):
        store.crawl(well.url, away.url, refresh=True)
    assert (len(stored(well)), len(stored(away))) == (4, 5)


@pytest.mark.parametrize("route", [redirect("/new", 302), redirect("/new", 307), html("Back soon")])
def test_a_few_pages_that_are_away_are_kept(serve, run, route):
    site = serve(orchard() | {"/new": html("new")})
    run("crawl", site.url)
    site.routes |= {"/apples": route, "/pears": route}
    assert "were kept (2)" in run("crawl", site.url, "--refresh").stderr
    with Store("hitsearch.db") as store:
        assert store.page(f"{site.url}/apples").title == "apples"


def test_a_site_may_move_or_change_every_page(serve, run, stored):
    site, new = serve(orchard()), serve(orchard())
    run("crawl", site.url)
    site.routes |= {f"/{name}": html(name, text=f"Eat {name}.") for name in NAMES}
    assert "4 updated" in run("crawl", site.url, "--refresh").stderr
    site.routes, site.otherwise = {}, lambda path: redirect(new.url + path)
    run("crawl", site.url, "--refresh")
    assert (stored(site), len(stored(new))) == ([], 5)


def test_two_versions_may_become_the_same(serve, run, stored):
    def manual(**endings):
        return {
            f"/{version}/{name}": html(name, text=f"Prune {name[::-1]} in winter, {ending}.")
            for version, ending in endings.items()
            for name in NAMES
        }

    site = serve(manual(a="hard", b="gently"))
    site.routes["/"] = html("Home", *site.routes)
    run("crawl", site.url)
    site.routes |= manual(a="twice", b="twice")
    assert "4 updated, 1 unchanged, 4 removed" in run("crawl", site.url, "--refresh").stderr


@pytest.mark.parametrize(
    "routes",
    [
        {"/": redirect("/login?next=/", 302), "/login?next=/": html("Welcome", "/help")},
        {"/": redirect("/konto?zu=/", 302), "/konto?zu=/": html("Anmelden", "/help", text=FORM)},
        {"/": html("Sign in", "/help", text=FORM)},
        {"/": html("Anmelden", text=FORM)},
    ],
)
def test_a_sign_in_form_alone_is_a_failure_until_the_user_logs_in(serve, run, stored, routes):
    site = serve(routes | {"/help": html("Forgot it?")})
    assert "--header 'Cookie: " in run("crawl", site.url, status=1).stderr
    site.routes = orchard()
    run("crawl", site.url, "--header", "Cookie: id=1")
    assert len(stored(site)) == 5


@pytest.mark.parametrize(
    ("seed", "routes"),
    [
        ("/", {"/": html("Club", "a", text=f"Members: {FORM}"), "/a": html("a")}),
        ("/sso", {"/sso": redirect("/sso/", 302), "/sso/": html("SSO", "a"), "/sso/a": html("a")}),
    ],
)
def test_an_open_site_may_have_a_login_box_or_be_about_logins(serve, run, stored, seed, routes):
    site = serve(routes)
    run("crawl", site.url + seed)
    assert len(stored(site)) == 2
