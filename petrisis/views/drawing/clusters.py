"""Groups as the nested clusters of a DOT graph."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from graphviz import Digraph

from petrisis.views.drawing.notation import GroupPath, around
from petrisis.views.drawing.pieces import Slot


def nest(
    graph: Digraph,
    slots: Iterable[Slot],
    attributes: Callable[[GroupPath], dict[str, str]],
    add: Callable[[Digraph, Slot], None],
) -> list[GroupPath]:
    """Add each slot to the cluster of its group. Group number i of the result is `cluster_i`."""
    clusters: dict[GroupPath, Digraph] = {}
    inner = defaultdict(list)
    for slot in slots:
        for group in around(slot.group):
            if group not in clusters:
                clusters[group] = Digraph(f"cluster_{len(clusters)}", graph_attr=attributes(group))
                inner[group[:-1]].append(clusters[group])
        add(clusters.get(slot.group, graph), slot)
    for group in sorted(inner, key=len, reverse=True):  # A cluster is copied as it is added.
        for cluster in inner[group]:
            clusters.get(group, graph).subgraph(cluster)
    return list(clusters)
