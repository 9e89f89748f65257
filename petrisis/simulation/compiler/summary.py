"""Generated code that reduces a block of histories to a few numbers for each row."""

import math
import operator

from petrisis.simulation.compiler.code import Code, Module
from petrisis.simulation.compiler.values import INT, POINTER, IRValue, Storage

# The fields of `Moments` that have a number for each row.
COLUMNS = ("mean", "squares", "least", "most", "hits")
SUMMARISE_PARAMETERS = {"out": POINTER, "histories": INT, "rows": INT, "summary": POINTER}
_STEPS_AHEAD = 24  # A block is larger than the nearer caches, so its values are fetched early.


def add_summarise(module: Module, lanes: int) -> None:
    """Add the function that reads a kernel's `out`, and fills `summary` column after column."""
    with module.function("summarise", SUMMARISE_PARAMETERS, lanes=lanes) as code:
        rows = code.parameters["rows"]
        with code.each(0, rows) as row:
            moments = _moments_of(code, row)
            for column, name in enumerate(COLUMNS):
                code.parameters["summary"].item(rows * column + row).set(moments[name])


def _moments_of(code: Code, row: IRValue) -> dict[str, IRValue]:
    """Go through a row twice: first for its mean, and then for the squares about the mean."""
    lanes = code.lanes
    out = code.parameters["out"]
    histories = code.parameters["histories"]
    lane_numbers = code.lane_numbers(lanes) if lanes > 1 else 0

    def values_from(history: IRValue) -> Storage:
        return out.item(history * code.parameters["rows"] + row * lanes, lanes=lanes)

    total = code.variable(0.0)
    hits = code.variable(0.0)
    least = code.variable(math.inf)
    most = code.variable(-math.inf)
    origin = out.item(row * lanes).get()  # Measuring from the first value keeps a constant exact.
    with code.each(0, histories, lanes) as history:
        code.prefetch(values_from(history + _STEPS_AHEAD * lanes).pointer)
        value = values_from(history).get()
        with code.when(history + lane_numbers < histories, skip=False):
            total.add(value - origin)
            hits.add(value.differs(0).as_float())
            least.set(code.min(least.get(), value))
            most.set(code.max(most.get(), value))
    mean = origin + code.fold(total.get(), operator.add) / histories.as_float()

    squares = code.variable(0.0)
    with code.each(0, histories, lanes) as history:
        gap = values_from(history).get() - mean
        squares.add(gap * gap, where=history + lane_numbers < histories)
    return {
        "mean": mean,
        "squares": code.fold(squares.get(), operator.add),
        "least": code.fold(least.get(), code.min),
        "most": code.fold(most.get(), code.max),
        "hits": code.fold(hits.get(), operator.add),
    }
