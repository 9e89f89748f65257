"""Generated code that boils a block of histories down to a few numbers for each row."""

import math

from petrisis.simulation.compiler.code import Module
from petrisis.simulation.compiler.values import INT, POINTER

# The mean, the sum of squares about it, the extremes, and how many values are not zero.
COLUMNS = ("mean", "squares", "least", "most", "hits")
SUMMARISE_PARAMETERS = [POINTER, INT, INT, POINTER]


def add_summarise(module: Module, lanes: int) -> None:
    with module.function("summarise", SUMMARISE_PARAMETERS, lanes=lanes) as code:
        out, count, rows, summary = code.parameters
        numbers = code.lane_numbers(lanes) if lanes > 1 else 0
        with code.each(0, rows) as row:
            total, squares, hits = (code.variable(0.0) for _ in range(3))
            least, most = code.variable(math.inf), code.variable(-math.inf)
            first = out.item(row * lanes).get()  # As the origin, it keeps a constant exact.
            with code.each(0, count, lanes) as history:
                value = out.item(history * rows + row * lanes, lanes=lanes).get()
                with code.when(history + numbers < count, skip=False):
                    total.add(value - first)
                    hits.add(value.differs(0).as_float())
                    least.set(code.min(least.get(), value))
                    most.set(code.max(most.get(), value))
            mean = first + code.fold(total.get(), "add") / count.as_float()
            with code.each(0, count, lanes) as history:
                gap = out.item(history * rows + row * lanes, lanes=lanes).get() - mean
                squares.add(gap * gap, history + numbers < count)
            folded = ((squares, "add"), (least, "min"), (most, "max"), (hits, "add"))
            columns = [mean, *(code.fold(slot.get(), how) for slot, how in folded)]
            for column, number in enumerate(columns):
                summary.item(rows * column + row).set(number)
