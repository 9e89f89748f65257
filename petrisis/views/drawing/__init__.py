"""From a net to a diagram: what to show, where it goes, and the DOT that paints it.

The stages are these, in order:

1. `selection` chooses the places and transitions, and `notation` makes a sketch of them.
2. `levels` and `stacking` decide how far down each symbol goes.
3. `pieces` makes rows of slots. `columns` gives each slot its x, and `rows` gives it its y.
4. `routes` finds the curve of each arc.
5. `painting` writes the DOT.

`layout` runs stages 2 to 4. Lengths are in points, and y grows downward. A position is a complex
number, whose real part is x and whose imaginary part is y.
"""
