"""`petrisis new`"""

import csv
from pathlib import Path

import click

from petrisis.cli.exit_codes import SUCCESS
from petrisis.model.files import write_new_file
from petrisis.views.targets import format_of

_FOLDER = Path(__file__).with_name("first_files")
_COMMAND_FOR = {"net": "solve", "system": "solve", "function": "verify", "register": "verify"}


@click.command("new")
@click.argument("kind", type=click.Choice(list(_COMMAND_FOR), case_sensitive=False))
@click.argument("file")
def command(kind: str, file: str) -> int:
    """Write a first FILE with comments, which runs as it is. No file is ever replaced.

    The name of FILE ends in .toml, or for a register in .csv or .xlsx.
    """
    ending = format_of(file, ("csv", "xlsx") if kind == "register" else ("toml",))
    content = _workbook() if ending == "xlsx" else (_FOLDER / f"{kind}.{ending}").read_bytes()
    write_new_file(file, content)
    typed = f'"{file}"' if " " in file else file
    click.echo(f"Wrote {file}. Try: petrisis {_COMMAND_FOR[kind]} {typed}")
    return SUCCESS


def _workbook() -> bytes:
    """The first register, with its numbers as numbers."""
    from petrisis.formats.sheets.xlsx_writing import Table, workbook_bytes  # It is slow to import.

    lines = (_FOLDER / "register.csv").read_text("utf-8").splitlines()
    rows = [[int(cell) if cell.isdecimal() else cell for cell in row] for row in csv.reader(lines)]
    return workbook_bytes([Table("Register", rows)])
