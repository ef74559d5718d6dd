"""Whatever has been released stays. Add lines to fixtures/public-api.txt; never remove one."""

import inspect

import hitsearch
from hitsearch.cli import cli
from hitsearch.web.app import create_app


def python_surface():
    for name in hitsearch.__all__:
        member = getattr(hitsearch, name)
        methods = inspect.getmembers(member, inspect.isfunction) if inspect.isclass(member) else []
        callables = {f"{name}.{key}": method for key, method in methods if key[0] != "_"}
        if name != "HitsearchError":
            callables[name] = member
        yield name
        for label, function in callables.items():
            yield label
            for place, parameter in enumerate(inspect.signature(function).parameters.values()):
                is_positional = parameter.kind < parameter.KEYWORD_ONLY
                if parameter.name != "self":
                    yield f"{label}({parameter.name}{f' at {place}' if is_positional else ''})"


def command_surface():
    for name, command in cli.commands.items():
        yield f"hitsearch {name}"
        flags = (flag for parameter in command.params for flag in parameter.opts)
        yield from (f"hitsearch {name} {flag}" for flag in flags if flag.startswith("-"))


def routes():
    app = create_app(lambda: None, loopback=True)
    yield from (f"GET {rule}" for rule in app.url_map.iter_rules() if rule.endpoint != "static")


def test_the_public_surface_is_the_recorded_one(fixtures):
    recorded = set((fixtures / "public-api.txt").read_text().splitlines())
    assert {*python_surface(), *command_surface(), *routes()} == recorded
