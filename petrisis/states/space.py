"""`state_space`: the markings that a net can reach."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from petrisis.model.lowering.form import CELL_TYPES
from petrisis.model.lowering.time.reading import refuse_time
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net, NetBuilder, as_net
from petrisis.model.units import whole
from petrisis.states.graph import MAX_STATES, Graph, explore

if TYPE_CHECKING:
    import networkx


class StateSpace:
    """The reachable states of a net, as `state_space` returns them.

    A state is a marking together with the values of the variables. The states are numbered from
    the initial one, which is 0. `len` counts them. Indexing or iterating gives each as a mapping
    from the names of places and variables to their values. `draw` shows a small state space as
    its reachability graph.

    Examples
    --------
    >>> import petrisis as ps
    >>> space = ps.state_space(ps.sis.strategy(3))
    >>> len(space), space.tangible, space.vanishing
    (6, 3, 3)
    >>> space[0]["p_DW"]
    1
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def __len__(self) -> int:
        return len(self._graph)

    def __getitem__(self, number: int) -> Mapping[str, Any]:
        net = self._graph.net
        values = self._graph.states[number].tolist()
        cells = zip(net.cell_names, net.cell_kinds, values, strict=True)
        return {name: CELL_TYPES[kind](value) for name, kind, value in cells}

    def __iter__(self) -> Iterator[Mapping[str, Any]]:
        return (self[number] for number in range(len(self)))

    @property
    def vanishing(self) -> int:
        """The number of states in which an immediate transition is enabled, so no time passes."""
        return int(self._graph.vanishing.sum())

    @property
    def tangible(self) -> int:
        """The number of states in which no immediate transition is enabled, so time passes."""
        return len(self) - self.vanishing

    def to_networkx(self) -> networkx.MultiDiGraph:
        """Convert the state space to a networkx graph.

        Returns
        -------
        networkx.MultiDiGraph
            A node for each state, by its number, and an edge for each firing. A node has the
            attributes `marking`, `variables` and `vanishing`. An edge has `transition`, and also
            `probability` if that is immediate, or `rate` (per hour) if it is exponential.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net("pump")
        >>> up, down = net.place("up", 1), net.place("down")
        >>> _ = net.transition("fail", ps.Exponential(0.001), inputs=up, outputs=down)
        >>> graph = ps.state_space(net).to_networkx()
        >>> graph.nodes[1]["marking"]
        {'up': 0, 'down': 1}
        >>> list(graph.edges(data=True))
        [(0, 1, {'transition': 'fail', 'rate': 0.001})]
        """
        import networkx

        graph = self._graph
        net = graph.net
        result = networkx.MultiDiGraph(name=net.name)
        place_count = net.cell_kinds.count("place")
        for number, state in enumerate(self):
            cells = list(state.items())
            result.add_node(
                number,
                marking=dict(cells[:place_count]),
                variables=dict(cells[place_count:]),
                vanishing=bool(graph.vanishing[number]),
            )
        for source, target, index, weight in zip(
            graph.source.tolist(),
            graph.target.tolist(),
            graph.transition.tolist(),
            graph.weight.tolist(),
            strict=True,
        ):
            transition = net.transitions[index]
            attributes = {"transition": transition.name}
            if transition.immediate:
                attributes["probability"] = weight
            elif transition.law == "exponential":
                attributes["rate"] = weight
            result.add_edge(source, target, **attributes)
        return result

    def __repr__(self) -> str:
        return (
            f"<StateSpace of {self._graph.net.name!r}: {len(self):,} markings, "
            f"{self.tangible:,} tangible and {self.vanishing:,} vanishing>"
        )


def state_space(net: Net | NetBuilder, *, max_states: int = MAX_STATES) -> StateSpace:
    """Find every state that a net can reach.

    The lengths of delays are ignored: any enabled timed transition may be the next to fire.
    Priorities hold among immediate transitions. A transition with a rate or a weight of zero does
    not fire.

    Parameters
    ----------
    net : Net or System
        The net to explore.
    max_states : int, default 2,000,000
        The most states to explore.

    Returns
    -------
    StateSpace
        The states, and the firings between them.

    Raises
    ------
    LimitError
        If the net is unbounded, or has more than `max_states` states. The message names the
        places that grow.
    FiringError
        If a reachable state breaks a firing rule, for example by a division by zero.
    ModelError
        If the net or `max_states` is not valid.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump")
    >>> up, down = net.place("up", 1), net.place("down")
    >>> _ = net.transition("fail", ps.Exponential(0.001), inputs=up, outputs=down)
    >>> list(ps.state_space(net))
    [{'up': 1, 'down': 0}, {'up': 0, 'down': 1}]
    """
    lowered = lower(as_net(net))
    refuse_time(lowered, "a state space")
    return StateSpace(explore(lowered, whole(max_states, "max_states", 1)))


def graph_of(space: StateSpace) -> Graph:
    """The arrays behind a state space, for the package's own use."""
    return space._graph
