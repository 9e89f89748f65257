"""Groups as the nested clusters of a DOT graph."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

from graphviz import Digraph

from petrisis.views.drawing.notation import GroupPath, enclosing_groups, parent_group
from petrisis.views.drawing.pieces import Slot
from petrisis.views.drawing.placed import Shape

Member = TypeVar("Member", Slot, Shape)


def nest(
    graph: Digraph,
    members: Iterable[Member],
    attributes_of: Callable[[GroupPath], dict[str, str]],
    add_member: Callable[[Digraph, Member], None],
) -> list[GroupPath]:
    """Add each member to the cluster of its group, or to the graph itself if it has no group.

    Return the groups. The one at index i has the cluster that is named `cluster_i`.
    """
    clusters: dict[GroupPath, Digraph] = {}
    children = defaultdict(list)
    for member in members:
        for group in enclosing_groups(member.group):
            if group not in clusters:
                name = f"cluster_{len(clusters)}"
                clusters[group] = Digraph(name, graph_attr=attributes_of(group))
                children[parent_group(group)].append(clusters[group])
        add_member(clusters.get(member.group, graph), member)
    # A cluster is copied as it is added, so the innermost must be complete first.
    for group in sorted(children, key=len, reverse=True):
        for child in children[group]:
            clusters.get(group, graph).subgraph(child)
    return list(clusters)
