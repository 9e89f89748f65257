"""Write tests/data/interface.txt, which has a line for each thing that a program can rely on.

    python tools/record_interface.py

Run it after adding something public. A line that disappears from the file is a broken promise.
"""

import contextlib
import inspect
import io
import json
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import public_names

from petrisis.cli.commands import petrisis as command_group
from petrisis.cli.main import main
from petrisis.model.files import write_atomically
from petrisis.model.notices import Notice, NoticeKind

DATA = Path(__file__).parents[1] / "tests" / "data"
RECORD = DATA / "interface.txt"
SAMPLED = ["--histories", "1000", "--seed", "1"]
JSON_COMMANDS = [
    ["solve", "strategy-2", "--times", "1y,2y", "--details"],
    ["solve", "1oo2", "--set", "lambda_du=2e-6"],
    ["simulate", "strategy-2", *SAMPLED],
    ["compare", *SAMPLED],
    ["sweep", "strategy-2", "--vary", "tau=1y,2y"],
    ["sweep", "strategy-2", "--uncertain", "lambda_du=3", "--samples", "20", "--seed", "1"],
    ["explain", "strategy-2"],
    ["check", "strategy-2"],
    ["verify", str(DATA / "function-format-1.toml"), "--no-studies"],
    ["verify", str(DATA / "small-function.toml")],
]


def argument_lines(title: str, function: Callable[..., object]) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    given = [parameter for parameter in parameters if parameter.name not in ("self", "cls")]
    for position, parameter in enumerate(given):
        if parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{title}(*{parameter.name})"
        elif parameter.kind is parameter.VAR_KEYWORD:
            yield f"{title}(**{parameter.name})"
        else:
            # Each promise has its own line, so that a wider signature only adds lines.
            argument = f"{title}({parameter.name})"
            yield argument
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{argument} at position {position}"
            if parameter.default is not parameter.empty:
                yield f"{argument} is optional"


def member_lines(title: str, cls: type) -> Iterator[str]:
    for name, member in public_names.members(cls).items():
        yield f"{title}.{name}"
        if public_names.is_method(member):
            yield from argument_lines(f"{title}.{name}", public_names.function_of(member))


def python_lines() -> Iterator[str]:
    for title, item in public_names.exported().items():
        yield title
        if inspect.isfunction(item):
            yield from argument_lines(title, item)
        elif inspect.isclass(item):
            if public_names.is_ours(item.__init__):
                yield from argument_lines(title, item.__init__)
            yield from member_lines(title, item)
    # Users do not construct these, so their constructors are not part of the promise.
    for name, cls in public_names.returned().items():
        yield from member_lines(f"returned {name}", cls)
    yield from member_lines("text of a warning", Notice)
    for kind in NoticeKind:
        yield f"kind of warning: {kind}"


def flag_lines() -> Iterator[str]:
    context = click.Context(command_group)
    for name in command_group.list_commands(context):
        for parameter in command_group.get_command(context, name).params:
            for flag in [*parameter.opts, *parameter.secondary_opts]:
                yield f"command {name} {flag}"


def key_paths(value: object, path: str) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")


def json_lines() -> Iterator[str]:
    for words in JSON_COMMANDS:
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
            main([*words, "--json"])
        yield from key_paths(json.loads(printed.getvalue()), f"JSON of {words[0]}")


def interface() -> set[str]:
    return {*python_lines(), *flag_lines(), *json_lines()}


if __name__ == "__main__":
    write_atomically(RECORD, "".join(f"{line}\n" for line in sorted(interface())))
