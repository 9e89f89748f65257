"""Draw a net where its author put it, with room for texts that are longer than an editor's.

1. `frames` scales the given positions, and moves included sub-nets apart.
2. `completion` finds a position for each symbol that has none.
3. `paths` turns the bars, and joins the symbols by straight lines through the author's bends.
4. `labels` puts each text on the freest side of its symbol, and `group_boxes` frames the groups.
5. `detours` leads the arcs round what is still in their way, and `paths` makes curves of them.

`enlarging` runs stages 3 and 4 at greater and greater scales, and finishes the best.
"""
