"""Recognise the sign-in form that a site shows in place of its pages."""

import re

from hitsearch import urls
from hitsearch.crawl.fetcher import Kind, Problem
from hitsearch.crawl.reading import Reading

SIGN_IN = Problem(
    "only a sign-in form. Log in with a browser, and pass its cookie with "
    "--header 'Cookie: NAME=VALUE'",
    Kind.LASTING,
)

_LOGIN = re.compile(r"\b(log[-_ ]?[io]n|sign[-_ ]?(in|on)|sso|oauth2?|authorize)\b", re.IGNORECASE)
# A longer page is there to be read, even if it has a login box.
_MAX_FORM_CHARACTERS = 500


def names_login(text: str) -> bool:
    return _LOGIN.search(text) is not None


def is_sign_in(reading: Reading, *, diverted: bool) -> bool:
    """Judge a seed's page by two signs, since any one of them is also seen on open sites.

    It is `diverted` if a redirect led to it from a URL that says nothing of logins.
    """
    if reading.page is None or len(reading.page.text) > _MAX_FORM_CHARACTERS:
        return False
    address = reading.fetch.address
    named = names_login(f"{urls.path(address)} {reading.page.title}")
    # The query is where a form keeps the way back.
    sent_with_query = diverted and bool(urls.query(address))
    return (named and diverted) or (reading.asks_password and (named or sent_with_query))
