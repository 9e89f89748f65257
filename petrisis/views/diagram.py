"""`draw`: a net, a state of a token game, or the logic of a failure, as a diagram."""

import hashlib
import html
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from petrisis.game import wording
from petrisis.game.token_game import TokenGame
from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.names import check_label
from petrisis.model.expressions.ordering import in_order_of_use
from petrisis.model.files import PathLike, write_atomically
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net
from petrisis.model.results.tables import first_few
from petrisis.states.space import StateSpace, graph_of
from petrisis.systems.system import System, written_description
from petrisis.views.drawing.notation import Sketch, sketch_of, value_text
from petrisis.views.drawing.painting import Overlay, paint
from petrisis.views.drawing.selection import Only, part_of, too_large
from petrisis.views.reachability import reachability_dot
from petrisis.views.rendering import FORMATS, inline_svg, render, save_graph
from petrisis.views.targets import format_of
from petrisis.views.trees.pictures import Choice, logic_dot

_SVG_TITLE = re.compile(r"<title>(?P<dot_name>[^<]*)</title>\n?")
_GRAPH_NAME = "net"  # The name in DOT of the whole graph.
_ID_PREFIX_LENGTH = 8
_MOST_DEFINITIONS = 40
_KINDS = ("net", "tree", "blocks")

# Values to show below a net: by the heading of their line, and then by name.
_Tables = dict[str, Mapping[str, Value]]


class Diagram:
    """A drawing of a net, a state of a game, a reachability graph, a fault tree or blocks.

    `draw` returns it. A notebook shows it as a picture; elsewhere, call `save`.

    Attributes
    ----------
    dot : str
        The diagram in DOT, the language of Graphviz.
    svg : str
        The diagram as an SVG document.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump")
    >>> running = net.place("running", 1)
    >>> diagram = ps.draw(net)
    >>> diagram.dot.startswith("digraph")
    True
    """

    def __init__(self, name: str, dot: str, tooltips: Mapping[str, str]) -> None:
        self._name = name
        self._dot = dot
        self._tooltips = {_GRAPH_NAME: name, **tooltips}

    @property
    def dot(self) -> str:
        """The diagram in DOT, the language of Graphviz; for a net, every position is fixed."""
        return self._dot

    @cached_property
    def svg(self) -> str:
        """The diagram as an SVG document, in which each symbol shows its name as a tooltip."""
        svg = inline_svg(render(self._dot, "svg").decode("utf-8"))
        svg = svg.replace("&#45;", "-")  # Graphviz escapes hyphens, which only comments need.
        return _SVG_TITLE.sub(self._tooltip, svg)

    def save(self, path: PathLike) -> None:
        """Write the diagram to a file. An existing file is replaced.

        Parameters
        ----------
        path : str or path
            The name of the file. Its ending chooses the format: `.svg`, `.png`, `.pdf`, or
            `.dot` or `.gv` for DOT. A PNG has 200 dots per inch, or fewer if it is very large.

        Raises
        ------
        FileError
            If the name has another ending, or the file cannot be written.
        LimitError
            If Graphviz does not finish within 30 seconds.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net("pump")
        >>> running = net.place("running", 1)
        >>> ps.draw(net).save("pump.svg")
        """
        if format_of(path, FORMATS) == "svg":
            write_atomically(path, self.svg)
        else:
            save_graph(self._dot, path)

    def _tooltip(self, title: re.Match[str]) -> str:
        """Graphviz gives each shape its name in DOT as a tooltip. Put the user's name, or none."""
        name = self._tooltips.get(title["dot_name"])
        return f"<title>{html.escape(name)}</title>\n" if name else ""

    def _repr_svg_(self) -> str:
        """The picture for a notebook, whose diagrams share one page and so must share no id."""
        digest = hashlib.sha256(self._dot.encode("utf-8")).hexdigest()
        return inline_svg(self.svg, prefix=f"d{digest[:_ID_PREFIX_LENGTH]}-")

    def __repr__(self) -> str:
        return f"<Diagram of {self._name!r}: call .save('net.svg') to see it>"


def draw(
    source: Net | System | TokenGame | StateSpace,
    *,
    legend: bool = False,
    title: str | None = None,
    only: Only = None,
    reach: int = 0,
    kind: str | None = None,
    measure: str | None = None,
    gate: str | None = None,
    depth: int | None = None,
    probabilities: bool | str = False,
    horizon: Value | None = None,
) -> Diagram:
    """Draw a net, a state of a game, a reachability graph, a fault tree or a block diagram.

    Parameters
    ----------
    source : Net, System, TokenGame or StateSpace
        A net is drawn with its initial marking. A game is drawn with its present marking and
        time, and its enabled transitions are marked. What `state_space` returns is drawn as a
        reachability graph; `legend`, `only` and `reach` do not apply to it. A system is
        drawn as a fault tree, unless `kind` says otherwise.
    legend : bool, default False
        Whether to add a key to the symbols, and for a net the values of the parameters.
    title : str, optional
        The text above the diagram. The default is made from the net's name; `""` leaves it out.
    only : str or list of str, optional
        The groups, places or transitions to draw. In a name, `*` stands for any text. A
        transition comes with all its places, and a place that is named alone comes with its
        transitions. By default, the whole net is drawn.
    reach : int, default 0
        The number of steps by which to widen the part that `only` chooses. Each step adds the
        transitions that have an arc to or from a place of the part.
    kind : {"net", "tree", "blocks"}, optional
        Whether to draw places and transitions, a fault tree, or a reliability block diagram. The
        default is `"tree"` for a system or with any of the arguments below, and else `"net"`.
    measure : str, optional
        The measure whose condition is the top event. The default is the first that has one.
    gate : str, optional
        The gate or definition to start from, in place of that top event. It may be a condition.
    depth : int, optional
        How many levels of named gates to draw with their inputs. By default, all are drawn.
    probabilities : bool or "simulate", default False
        Whether to give each event its probability: from `solve`, or with `"simulate"` from a
        simulation. It is a value at the horizon or a time average, as the measure is.
    horizon : float or str, optional
        The horizon of the probabilities, in hours or with a unit. The default is the net's own.

    Returns
    -------
    Diagram
        The drawing. A notebook shows it, and its `save` method writes it to a file.

    Raises
    ------
    ModelError
        If a name in `only` matches nothing, an argument does not apply to the source, or the
        logic has no block diagram.
    SolveError
        If the probabilities cannot be solved.
    LimitError
        If there are more than 2,500 places and transitions or 5,000 arcs to draw, if a
        reachability graph has more than 150 markings or 600 firings, if a fault tree or a block
        diagram has more than 500 boxes, or if a run of Graphviz takes more than 30 seconds.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.sis.strategy(2)
    >>> diagram = ps.draw(net, only="DU failure", legend=True)
    >>> diagram.save("du-failure.svg")
    >>> plant = ps.System("cooling", horizon="1y")
    >>> pumps = [plant.component(name, failure="1/y", repair="24 h") for name in "AB"]
    >>> plant.fails("A and B")
    >>> ps.draw(plant, probabilities=True).save("cooling.svg")
    """
    choice = Choice(measure, gate, depth, probabilities, horizon)
    if kind is None:
        wants_logic = isinstance(source, System) and only is None
        kind = "tree" if wants_logic or choice != Choice() else "net"
    if kind not in _KINDS:
        raise ModelError(f"kind must be 'net', 'tree' or 'blocks', not {kind!r}")
    if kind != "net":
        if only is not None or reach:
            raise ModelError("only and reach choose a part of a net; for logic, use gate and depth")
        return _draw_logic(source, choice, kind == "blocks", legend, title)
    if choice != Choice():
        raise ModelError(
            "measure, gate, depth, probabilities and horizon apply to a fault tree or a block "
            "diagram, not to a net"
        )
    return _draw_net(
        source.net() if isinstance(source, System) else source, legend, title, only, reach
    )


def _draw_logic(
    source: object, choice: Choice, as_blocks: bool, legend: bool, title: str | None
) -> Diagram:
    if isinstance(source, System):
        net, restrictions = source.net(), list(written_description(source).restrictions.values())
    elif isinstance(source, Net):
        net, restrictions = source, []
    else:
        raise ModelError(f"a fault tree or a block diagram needs a Net or a System, not {source!r}")
    heading = net.name if title is None else check_label(title) or ""
    dot, tooltips = logic_dot(
        net, restrictions, choice, as_blocks=as_blocks, title=heading, legend=legend
    )
    return Diagram(net.name, dot, tooltips)


def _draw_net(
    source: Net | TokenGame | StateSpace, legend: bool, title: str | None, only: Only, reach: int
) -> Diagram:
    if isinstance(source, StateSpace):
        if legend or only or reach:
            raise ModelError("legend, only and reach apply to a net, not to its state space")
        dot = reachability_dot(source, check_label(title))
        return Diagram(graph_of(source).net.name, dot, tooltips={})
    if not isinstance(source, Net | TokenGame):
        raise ModelError(
            f"draw takes a Net, a System, a TokenGame or a state space, not {source!r}"
        )
    net = source if isinstance(source, Net) else source.net
    sketch = sketch_of(net, part_of(net, only, reach))
    state = _initial_state(source) if isinstance(source, Net) else _present_state(source)

    tables: _Tables = {"Variables": _variables(source)}
    if legend:
        tables["Parameters"] = net.written_parameters
    definitions = net.definitions
    if only is not None:
        text = " ".join(line.text for symbol in sketch.symbols for line in symbol.lines)
        definitions = _needed_definitions(net, text)
        text = " ".join([text, *definitions.values()])
        tables = {heading: _mentioned(values, text) for heading, values in tables.items()}
    heading = net.name if title is None else check_label(title)
    notes = (*state.notes, *_notes(tables), *_definition_notes(definitions, source))
    overlay = replace(state, title=heading or "", notes=notes, legend=legend)
    return diagram_of(net, sketch, overlay)


def diagram_of(net: Net, sketch: Sketch, overlay: Overlay) -> Diagram:
    """Lay out and paint a sketch of the net."""
    try:
        dot = paint(sketch, overlay)
    except LimitError as error:
        raise too_large(net, str(error)) from None
    return Diagram(net.name, dot, tooltips={symbol.key: symbol.name for symbol in sketch.symbols})


def _initial_state(net: Net) -> Overlay:
    initial = lower(net).initial  # The tokens of the places come first, and then the variables.
    return Overlay({name: int(initial[index]) for index, name in enumerate(net.places)})


def _present_state(game: TokenGame) -> Overlay:
    return Overlay(game.marking, frozenset(game.enabled()), notes=(f"Time: {game.time:.10g}",))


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


def _notes(tables: _Tables) -> Iterator[str]:
    """A line for each table that is not empty."""
    for heading, values in tables.items():
        if values:
            shown = ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())
            yield f"{heading}: {shown}"
