"""Put computed tables into the pages under docs/."""

import re
from pathlib import Path

from petrisis.model.files import write_atomically

ROOT = Path(__file__).parents[1]


def markdown(rows: list[list[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def filled(page: str, tables: dict[str, list[list[str]]]) -> str:
    """The page, with each table between its `<!-- name -->` and `<!-- end -->` marks."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, rows in tables.items():
        before, after = re.split(
            rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", text, maxsplit=1, flags=re.S
        )
        text = f"{before}{markdown(rows)}\n{after}"
    return text


def fill(page: str, tables: dict[str, list[list[str]]]) -> None:
    write_atomically(ROOT / page, filled(page, tables))
