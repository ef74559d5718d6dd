import json
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

JAGUAR = "https://wild-cats.example/species/jaguar.html"


@pytest.mark.parametrize(
    ("route", "parameters", "command"),
    [
        ("search", {"q": "jaguar"}, "query jaguar"),
        ("search", {"q": "jagaur"}, "query jagaur"),
        ("search", {"q": "jaguar", "offset": 7}, "query jaguar --offset 7"),
        ("search", {"q": "espresso", "classic": "true"}, "query espresso --classic"),
        (
            "search",
            {"q": "jaguar", "rank": "salsa", "top": 3, "explain": 1, "communities": 2},
            "query jaguar --rank salsa --top 3 --explain --communities 2",
        ),
        (
            "search",
            {"q": "telescope", "root_size": 4, "in_links": 0, "same_host": "drop"},
            "query telescope --root-size 4 --in-links 0 --same-host drop",
        ),
        ("similar", {"url": JAGUAR, "top": 4}, f"similar {JAGUAR} --top 4"),
        ("stats", {}, "stats"),
        ("report", {}, "report"),
        (
            "report",
            {"start": JAGUAR, "classic": 1, "top": 2},
            f"report --start {JAGUAR} --classic --top 2",
        ),
    ],
)
def test_a_route_answers_as_its_command_does(demo, run, route, parameters, command):
    printed = run(*command.split(), "--format", "json").stdout
    answer = demo.get(f"api/{route}", **parameters).json()
    assert json.dumps(answer, indent=2) + "\n" == printed


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("search", "q is missing"),
        ("search?q=" + "x" * 501, "501 characters"),
        ("search?q=a&q=b", "q is given 2 times"),
        ("search?q=a&rank=best", "rank must be one of"),
        ("search?q=a&rank=text&classic=1", "classic ranks by"),
        ("search?q=a&rnak=hits", "unknown parameter 'rnak'"),
        ("search?q=a&offset=-1", "offset must be"),
        ("search?q=a&language=en;q=1", "language must look like"),
        ("search?q=a&scope=docs", "not a full http"),
        ("search?q=a&top=0", "top must be"),
        ("search?q=a&top=101", "from 1 to 100"),
        ("search?q=a&top=%C2%B2", "top must be"),
        ("search?q=a&top=" + "9" * 5000, "top must be"),
        ("search?q=a&root_size=1001", "root_size must be"),
        ("search?q=a&in_links=all", "in_links must be"),
        ("search?q=a&communities=11", "communities must be"),
        ("search?q=a&same_host=maybe", "same_host must be"),
        ("search?q=a&explain=perhaps", "explain must be"),
        ("similar", "url is missing"),
        ("similar?url=jaguar", "not a full http"),
        ("similar?url=https://wild-cats.example/none", "not in the store"),
        ("report?start=https://wild-cats.example/none", "not in the store"),
        ("stats?q=a", "unknown parameter"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_parameter_is_a_400_with_the_cause(demo, address, cause):
    assert cause in demo.get(f"api/{address}", status=400).json()["error"]


@pytest.mark.parametrize("text", ["", "%00", "%FF%FE", "%ED%A0%80", '"', "-", "site:", "'; --"])
def test_any_text_is_a_valid_query(demo, text):
    typed = demo.get(f"api/search?q={text}").json()["query"]
    assert demo.get(f"api/suggest?q={text}").json()[0] == typed
    assert demo.html(f"?q={text}").css("form.search")


def test_a_scope_limits_the_search_and_stays_out_of_the_answer(demo):
    folder = "https://wild-cats.example/species/"
    answer = demo.get("api/search", q="black jagaur", scope=folder).json()
    assert (answer["query"], answer["did_you_mean"]) == ("black jagaur", "black jaguar")
    assert answer["results"]
    assert all(page["url"].startswith(folder) for page in answer["results"] + answer["hubs"])


def test_clients_at_once_each_get_their_own_answer(demo):
    def answer(word):
        return demo.get("api/search", q=word).json()

    words = ["jaguar", "espresso", "telescope", "starter"]
    alone = list(map(answer, words))
    with ThreadPoolExecutor(8) as clients:
        assert list(clients.map(answer, words * 6)) == alone * 6


def test_the_opensearch_description_leads_to_results_and_suggestions(demo):
    link = demo.html().css_first("link[rel=search]").attributes
    response = demo.get(link["href"])
    assert response.headers["Content-Type"].startswith(link["type"])
    urls = ElementTree.fromstring(response.content).findall("{*}Url")
    templates = {url.get("type"): url.get("template").removeprefix(demo.url) for url in urls}
    assert demo.html(templates["text/html"].format(searchTerms="jaguar")).css(".result")
    suggest = templates["application/x-suggestions+json"].format(searchTerms="black+jag")
    typed, suggestions = demo.get(suggest).json()
    assert typed == "black jag"
    assert "black jaguar" in suggestions
