"""`draw`: a net, a state of a token game, or the logic of a failure, as a diagram."""

import html
import re
from collections.abc import Mapping
from functools import cached_property

from petrisis.game.token_game import TokenGame
from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.model.expressions.names import check_label
from petrisis.model.files import PathLike, write_atomically
from petrisis.model.net import Net, NetBuilder, as_net
from petrisis.states.space import StateSpace, graph_of
from petrisis.systems.system import System, written_description
from petrisis.views.drawing.selection import Only
from petrisis.views.net_diagram import NetChoice, net_dot
from petrisis.views.reachability import reachability_dot
from petrisis.views.rendering import FORMATS, inline_svg, notebook_svg, render, save_graph
from petrisis.views.targets import format_of
from petrisis.views.trees.pictures import Choice, logic_dot

_SVG_TITLE = re.compile(r"<title>(?P<dot_name>[^<]*)</title>\n?")
_GRAPH_NAME = "net"  # The name in DOT of the whole graph.
_KINDS = ("net", "tree", "blocks")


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
        return notebook_svg(self.svg)

    def __repr__(self) -> str:
        return f"<Diagram of {self._name!r}: call .save('net.svg') to see it>"


def draw(
    source: Net | NetBuilder | TokenGame | StateSpace,
    *,
    legend: bool = False,
    title: str | None = None,
    only: Only = None,
    reach: int = 0,
    layout: str = "author",
    fold: bool = False,
    logic: bool = True,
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
    source : Net, System, SafetyFunction, TokenGame or StateSpace
        A net is drawn with its initial marking. A game is drawn with its present marking and
        time, and its enabled transitions are marked. What `state_space` returns is drawn as a
        reachability graph; only `title` applies to it. A system is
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
    layout : {"author", "auto"}, default "author"
        With `"author"`, places and transitions that have a position are drawn there, at a scale
        that leaves room for their texts. `"auto"` ignores all positions and bends.
    fold : bool, default False
        Whether to draw only the first of several groups or sub-nets that are alike.
    logic : bool, default True
        Whether the diagram of a whole net shows what the measures count: their expressions, the
        places that they read, and a fault tree if the page has room for it.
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
    net_choice = NetChoice(only, reach, layout, fold, logic)
    if kind is None:
        wants_logic = isinstance(source, NetBuilder) and net_choice == NetChoice()
        kind = "tree" if wants_logic or choice != Choice() else "net"
    if kind not in _KINDS:
        raise ModelError(f"kind must be 'net', 'tree' or 'blocks', not {kind!r}")
    if kind != "net":
        if only is not None or reach:
            raise ModelError("only and reach choose a part of a net; for logic, use gate and depth")
        if net_choice != NetChoice():
            raise ModelError("layout, fold and logic apply to a net, not to a tree or to blocks")
        return _draw_logic(source, choice, kind == "blocks", legend, title)
    if choice != Choice():
        raise ModelError(
            "measure, gate, depth, probabilities and horizon apply to a fault tree or a block "
            "diagram, not to a net"
        )
    return _draw_net(
        source.net() if isinstance(source, NetBuilder) else source, net_choice, legend, title
    )


def _draw_logic(
    source: object, choice: Choice, as_blocks: bool, legend: bool, title: str | None
) -> Diagram:
    if isinstance(source, System):
        net, restrictions = source.net(), list(written_description(source).restrictions.values())
    elif isinstance(source, Net | NetBuilder):
        net, restrictions = as_net(source), []
    else:
        raise ModelError(f"a fault tree or a block diagram needs a Net or a System, not {source!r}")
    heading = net.name if title is None else check_label(title) or ""
    dot, tooltips = logic_dot(
        net, restrictions, choice, as_blocks=as_blocks, title=heading, legend=legend
    )
    return Diagram(net.name, dot, tooltips)


def _draw_net(
    source: Net | TokenGame | StateSpace, choice: NetChoice, legend: bool, title: str | None
) -> Diagram:
    if isinstance(source, StateSpace):
        if legend or choice != NetChoice():
            raise ModelError(
                "legend, only, reach, layout, fold and logic apply to a net, not to its state space"
            )
        dot = reachability_dot(source, check_label(title))
        return Diagram(graph_of(source).net.name, dot, tooltips={})
    if not isinstance(source, Net | TokenGame):
        raise ModelError(
            f"draw takes a Net, a System, a TokenGame or a state space, not {source!r}"
        )
    name = source.name if isinstance(source, Net) else source.net.name
    heading = name if title is None else check_label(title) or ""
    return Diagram(name, *net_dot(source, choice, title=heading, legend=legend))
