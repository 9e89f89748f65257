"""`petrisis new`"""

from pathlib import Path

import click

from petrisis.cli.exit_codes import SUCCESS
from petrisis.model.files import write_new_file
from petrisis.views.targets import format_of

_FOLDER = Path(__file__).with_name("first_files")
_COMMAND_FOR = {"net": "solve", "system": "solve", "function": "verify"}


@click.command("new")
@click.argument("kind", type=click.Choice(list(_COMMAND_FOR), case_sensitive=False))
@click.argument("file")
def command(kind: str, file: str) -> int:
    """Write a first FILE with comments, which runs as it is. No file is ever replaced.

    The name of FILE ends in .toml.
    """
    format_of(file, ("toml",))
    write_new_file(file, (_FOLDER / f"{kind}.toml").read_bytes())
    typed = f'"{file}"' if " " in file else file
    click.echo(f"Wrote {file}. Try: petrisis {_COMMAND_FOR[kind]} {typed}")
    return SUCCESS
