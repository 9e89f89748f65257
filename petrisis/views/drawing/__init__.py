"""From a net to a diagram: what to show, where it goes, and the DOT that paints it.

The stages are these, in order:

1. `selection` chooses the places and transitions, and `notation` makes a sketch of them. On
   request, `folding` leaves out the groups that are copies.
2. `levels` and `stacking` decide how far down each symbol goes. `plans` lists the ways in which
   `wrapping` can make that narrower, for a net that does not fit the `paper`.
3. `pieces` makes rows of slots. `columns` gives each slot its x, and `rows` gives it its y.
4. `routes` finds the curve of each arc.
5. `painting` writes the DOT.

`automatic` runs stages 2 to 4. For a net that has positions, `authored` takes their place. `layout`
chooses between the two, and `placed` has what both make.

Lengths are in points, and y grows downward. A position is a complex number, whose real part is x
and whose imaginary part is y.
"""
