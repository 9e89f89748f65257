"""The texts below the diagram of a net: values, definitions, and what the measures count."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from petrisis.game import wording
from petrisis.game.token_game import TokenGame
from petrisis.model.delays import Value
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.ordering import in_order_of_use, names_used
from petrisis.model.measures import StateMeasure
from petrisis.model.net import Net
from petrisis.model.results.tables import first_few
from petrisis.views.drawing.folding import Copies
from petrisis.views.drawing.notation import Sketch, value_text

_MOST_DEFINITIONS = 40
_MOST_MEASURES = 6


def value_notes(source: Net | TokenGame, part: Sketch | None, parameters: bool) -> list[str]:
    """The variables, the parameters if wanted, and the definitions. A part gets those it uses."""
    net = source if isinstance(source, Net) else source.net
    tables = {"Variables": _variables(source)}
    if parameters:
        tables["Parameters"] = net.written_parameters
    definitions = net.definitions
    if part is not None:
        text = " ".join(line.text for symbol in part.symbols for line in symbol.lines)
        definitions = _needed_definitions(net, text)
        text = " ".join([text, *definitions.values()])
        tables = {heading: _mentioned(values, text) for heading, values in tables.items()}
    return [*_table_notes(tables), *_definition_notes(definitions, source)]


def measure_notes(net: Net) -> list[str]:
    """A line for each expression that the measures count, with the names of those measures."""
    lines = [f"{', '.join(names)}: {text}" for text, names in _measures_by_expression(net).items()]
    if len(lines) == 1:
        return [f"Counted by {lines[0]}"]
    bullets = first_few([f"• {line}" for line in lines], _MOST_MEASURES)
    return ["Counted by the measures:", *bullets] if lines else []


def measured_places(net: Net) -> frozenset[str]:
    """The places that a measure reads, itself or through definitions."""
    names = [name for text in _measures_by_expression(net) for name in names_used(text)]
    texts = net.definitions
    for definition in in_order_of_use(names, texts, definitions=texts):
        names += names_used(texts[definition])
    return frozenset(names).intersection(net.places)


def copy_notes(copies: Copies) -> list[str]:
    """A line for each group that is drawn in place of others."""
    return [
        f"{'/'.join(group)} also stands for {', '.join(other[-1] for other in others)}."
        for group, others in copies.items()
    ]


def _measures_by_expression(net: Net) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name, measure in net.measures.items():
        if isinstance(measure, StateMeasure):
            names[measure.expression].append(name)
    return names


def _variables(source: Net | TokenGame) -> Mapping[str, Value]:
    if isinstance(source, TokenGame):
        return source.variables
    return {variable.name: variable.initial for variable in source.variables.values()}


def _mentioned(values: Mapping[str, Value], text: str) -> dict[str, Value]:
    """The values whose names stand in the text, other than inside a longer name."""
    return {
        name: value
        for name, value in values.items()
        if re.search(rf"(?<![\w.]){re.escape(quote(name))}(?![\w.])", text)
    }


def _needed_definitions(net: Net, text: str) -> dict[str, str]:
    """The definitions that the text names, and those that they use."""
    texts = net.definitions
    needed = set(in_order_of_use(_mentioned(texts, text), texts, definitions=texts))
    return {name: expression for name, expression in texts.items() if name in needed}


def _definition_notes(definitions: Mapping[str, str], source: Net | TokenGame) -> list[str]:
    """A heading, and a line for each definition. In a game, it has the present value too."""
    if not definitions:
        return []
    values = source.definitions if isinstance(source, TokenGame) else None
    lines = []
    for name, expression in definitions.items():
        present = "" if values is None else f" ({wording.value_text(values[name])})"
        lines.append(f"• {name}{present} = {expression}")
    return ["Definitions:", *first_few(lines, _MOST_DEFINITIONS)]


def _table_notes(tables: Mapping[str, Mapping[str, Value]]) -> Iterator[str]:
    """A line for each table that is not empty."""
    for heading, values in tables.items():
        if values:
            shown = ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())
            yield f"{heading}: {shown}"
