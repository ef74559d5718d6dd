"""For each signal, two pages of which it prefers "z". A tie would put "a" first."""

import pytest

from hitsearch import Link, Section
from hitsearch.search.scoring.weights import FOR_KEYWORDS
from tests.building import fillers, found, page, url

PROSE = "some words about the red panda and the forest where it lives, told at length " * 2
PADDING = "Nothing of interest is said in this sentence. " * 30
LINK_SIGNALS = {"authority", "pagerank", "neighbours", "hosts"}


def rivals(loser, winner):
    sides = (("a", loser), ("z", winner))
    return [page(**{"name": name, "text": PROSE} | fields) for name, fields in sides]


def texts(loser, winner):
    return rivals({"text": loser}, {"text": winner})


def twins(**winner):
    """Two pages with one text, which is too short for them to be merged as copies."""
    text = {"text": "a red panda, and a panda cub"}
    return rivals(text, text | winner)


def titles(loser, winner):
    return rivals({"title": loser}, {"title": winner})


def fans(count, links, host="site"):
    return [
        page(f"https://{host.format(n)}.example/fan{n}", f"a panda fan{n}", links)
        for n in range(count)
    ]


def called(loser, winner):
    links = [Link(url("a"), loser), Link(url("z"), winner)]
    return [*rivals({}, {}), page("fan", links=links)]


def headed(heading, rest):
    text = f"{PADDING}\n{heading}\n{rest}"
    return {"text": text, "sections": [Section(len(PADDING) + 1, heading, "part")]}


# A query that ends in a space is finished, so that no title can lead just by completing it.
CASES = {
    "body": ("panda ", texts("panda bear bear bear", "panda panda panda bear")),
    "title": ("panda ", titles("Why it all matters", "Why pandas matter")),
    "anchors": ("panda ", called("more on that bear", "more on that panda")),
    "address": ("forest ", rivals({}, {"fragments": ["forest-life"]})),
    "all words": ("red panda ", texts("panda panda panda", f"red {PADDING} panda")),
    "all identifiers": ("max_size ", texts("max size max size max size", PROSE + "max_size")),
    "title prefix": ("red pa", titles("The red bear", "The red panda")),
    "title start": ("pa", titles("Bear, panda", "Panda bear")),
    "title name": ("panda ", rivals(headed("Panda", PROSE), {"title": "4.2. Panda | Zoo"})),
    "own name": ("panda ", texts("panda panda bear", "panda (a bear)\nand more on it")),
    "anchor name": ("red panda ", called("panda red", "red panda")),
    "definition": ("Panda ", rivals({"headings": ["panda(x)"]}, {"headings": ["zoo.Panda(x)"]})),
    "length": ("panda ", rivals({}, {"description": PADDING + " panda"})),
    "shallow": ("panda ", rivals({"name": "a/b/c/a"}, {})),
    "best passage": (
        "red bamboo ",
        texts(f"{PADDING} red {PADDING} bamboo", f"{PADDING}{PADDING} bamboo in the west is red"),
    ),
    "best heading": (
        "panda ",
        rivals(headed("Bears", "On pandas"), headed("On pandas", "Bears")),
    ),
    "opening": ("panda ", texts(f"{PADDING} panda {PADDING}", f"panda {PADDING} {PADDING}")),
    "proximity": ("red panda ", texts("panda of red", "of red panda")),
    "coverage": ("red bamboo shoots ", texts(f"oak {PADDING} red red", f"shoots {PADDING} bamboo")),
    "density": ("panda ", texts(f"panda panda {PADDING * 2}", f"panda {PADDING * 2} panda")),
    "page meaning": ("bank ", texts("bank of reeds and mud", "bank of loans and savings")),
    "passage meaning": ("bank ", texts("bank of reeds and mud", "bank of loans and savings")),
    "authority": ("panda ", [*twins(), *fans(12, ["z"]), *fillers(20)]),
    "pagerank": ("panda ", [*twins(), *fans(1, ["z"])]),
    "neighbours": ("panda ", [*twins(links=["fan1", "fan2"]), *fans(30, [])]),
    "hosts": ("panda ", [*twins(), *fans(1, ["z"], host="host{}")]),
}


def winner(store, text):
    return next(name[-1] for name in found(store, text, top=99) if name[-1] in "az")


# test_transformer_signal.py has the transformer's case, since it counts only for questions.
@pytest.mark.parametrize("signal", [name for name in FOR_KEYWORDS if name != "transformer"])
def test_a_signal_decides_among_the_others_and_by_itself(store, monkeypatch, signal):
    text, pages = CASES[signal]
    others = (page(f"other{n}", f"forest{n}", title=f"Other {n}") for n in range(8))
    store.add([*pages, *others])
    assert winner(store, text) == "z"
    # The link signals need the text's, to know the topic.
    for other in (LINK_SIGNALS if signal in LINK_SIGNALS else FOR_KEYWORDS.keys()) - {signal}:
        monkeypatch.setitem(FOR_KEYWORDS, other, 0)
    assert winner(store, text) == "z"


def test_keywords_must_all_be_there_but_a_question_goes_by_meaning(store):
    by_chance = f"{PADDING} A loan of oars. {PADDING} The bank of the river. {PADDING}"
    on_topic = "A loan is money that you borrow. Lenders check your credit and charge interest."
    store.add([*texts(by_chance, on_topic), *fillers(9)])
    assert winner(store, "bank loan") == "a"
    assert winner(store, "how do I get a bank loan?") == "z"


def test_a_page_about_most_of_a_long_query_beats_a_long_page_with_all_of_it(store):
    by_chance = PADDING.join(["", " notice ", " period ", " resignation ", ""])
    store.add([*texts(by_chance, "On resignation, you give notice in writing."), *fillers(9)])
    assert winner(store, "resignation notice period") == "z"
