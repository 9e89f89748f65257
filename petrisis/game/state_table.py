"""The state of a game as rows of text, for the terminal and for a notebook."""

from collections.abc import Mapping

from petrisis.game.wording import value_text
from petrisis.model.results.tables import first_few
from petrisis.model.time_text import time_text

_MOST_DEFINITIONS = 30


def state_rows(
    time: float,
    marking: Mapping[str, int],
    variables: Mapping[str, float],
    definitions: Mapping[str, float | None],
    most: int,
) -> list[list[str]]:
    """A title and a text in each row. A row lists `most` places or variables at most."""
    marked = {name: count for name, count in marking.items() if count}
    rows = [["Time", time_text(time)], ["Marking", _listed(marked, most) or "no tokens"]]
    if variables:
        rows.append(["Variables", _listed(variables, most)])
    if definitions:
        rows.append(["Definitions", _listed(definitions, _MOST_DEFINITIONS)])
    return rows


def _listed(values: Mapping[str, float | None], most: int) -> str:
    entries = [f"{name} = {value_text(value)}" for name, value in values.items()]
    return ", ".join(first_few(entries, most))
