"""The docs cover every command, and their examples run."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

import hitsearch
from hitsearch.cli import cli

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def pages_with(language):
    found = sorted(path for path, text in PAGES.items() if blocks(text, language))
    return pytest.mark.parametrize("path", found, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def example_files(fixtures, tmp_path):
    shutil.copytree(fixtures, tmp_path / "fixtures")


@pages_with("console")
def test_shell_examples(run, path):
    for example in "\n".join(blocks(PAGES[path], "console")).split("$ ")[1:]:
        command, _, expected = example.partition("\n")
        program, *arguments = shlex.split(command)
        shown = run(*arguments).stdout if program == "hitsearch" else Path(*arguments).read_text()
        pattern = ".*".join(map(re.escape, expected.strip("\n").split("...")))
        shown = "\n".join(line.rstrip() for line in shown.splitlines())
        assert re.fullmatch(pattern, shown, re.DOTALL), f"{command}\n{shown}"


@pages_with("pycon")
def test_python_examples(path):
    examples = "\n".join(blocks(PAGES[path], "pycon"))
    test = doctest.DocTestParser().get_doctest(examples, {}, path.name, str(path), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", sorted(cli.commands))
def test_every_command_and_option_has_help_and_docs(name):
    command = cli.commands[name]
    about = "\n".join(
        text for text in PAGES.values() if re.search(f"(hitsearch |`){name}\\b", text)
    )
    assert command.help
    assert about
    for option in (
        parameter for parameter in command.params if isinstance(parameter, click.Option)
    ):
        assert option.help, option.name
        assert any(re.search(rf"{flag}\b", about) for flag in option.opts), option.name


def test_the_python_api_is_documented():
    methods = [name for name in dir(hitsearch.Store) if not name.startswith("_")]
    text = PAGES[ROOT / "docs/python.md"]
    assert [name for name in [*hitsearch.__all__, *methods] if name not in text] == []


@pytest.mark.parametrize("path", sorted(PAGES), ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, fragment in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[path]):
        file = (path.parent / target).resolve() if target else path
        assert file.exists()
        if fragment:
            headings = re.findall(r"^#+ (.*)", PAGES[file], re.MULTILINE)
            assert fragment in [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            ]
