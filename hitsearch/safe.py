"""Keep text from pages and users inert in terminals and spreadsheets."""

import re

# C0 and C1 controls start escape sequences; the bidirectional overrides reorder what follows.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def terminal_text(text: str) -> str:
    r"""Return text as one line that a terminal only displays.

    >>> terminal_text("red\x1b[31m\nalert")
    'red [31m alert'
    """
    return _CONTROLS.sub(" ", text)


def spreadsheet_text(text: str) -> str:
    """Return a CSV cell that a spreadsheet will not run as a formula.

    >>> [spreadsheet_text(cell) for cell in ["=1+1", "-12", "plain"]]
    ["'=1+1", '-12', 'plain']
    """
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if is_formula else text
