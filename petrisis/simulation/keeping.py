"""Keep each history's value of each measure, for a run with `samples=True`."""

import math

import numpy as np

from petrisis.model.errors import LimitError, ModelError
from petrisis.model.results.samples import Samples
from petrisis.numerics.types import Array
from petrisis.simulation.compiler.interface import Plan

MAX_VALUES = 50_000_000  # They take 400 MB.


def own_measures(plan: Plan) -> list[int]:
    """The indices of the measures that have samples. The details have none."""
    return [index for index, each in enumerate(plan.net.measures) if each.section == "measures"]


def kept_rows(plan: Plan) -> tuple[int, ...]:
    """The rows of a kernel's output that the samples are made from."""
    return tuple(
        row
        for index in own_measures(plan)
        for row in range(plan.value_row(index), plan.starts[index + 1])
    )


def room_for(plan: Plan, histories: int | None) -> int:
    """The most histories whose samples may be kept. A run that must have more is refused."""
    measures = len(own_measures(plan))
    if not measures:
        raise ModelError(f"samples=True needs a measure, and net {plan.net.name!r} has none")
    room = MAX_VALUES // measures
    if histories is not None and histories > room:
        raise LimitError(
            f"a run may keep {MAX_VALUES:,} samples, not {histories * measures:,}: with these "
            f"measures, ask for at most {room:,} histories"
        )
    return room


class Keeper:
    """Takes the blocks of a plain run, in order. Memory is used only as it is filled."""

    def __init__(self, plan: Plan, horizon: float, most_histories: int) -> None:
        self._plan = plan
        self._horizon = horizon
        self._positions = {row: position for position, row in enumerate(kept_rows(plan))}
        self._values = {index: np.empty(most_histories) for index in own_measures(plan)}

    def add(self, first: int, block: Array) -> None:
        """`block` has a line for each of the `kept_rows`, from the history `first` on."""
        plan = self._plan
        for index, values in self._values.items():
            kind = plan.net.measures[index].kind
            added = values[first : first + block.shape[1]]
            added[:] = block[self._positions[plan.value_row(index)]]
            if kind in ("time_average", "frequency"):
                added /= self._horizon
            elif kind == "time_to":
                added[block[self._positions[plan.cut_short_row(index)]] != 0] = math.inf

    def samples(self, histories: int) -> Samples:
        """Those of the first so many histories. The room that was not needed is given back."""
        for index, values in self._values.items():
            if len(values) > histories:
                self._values[index] = values[:histories].copy()
        measures = self._plan.net.measures
        return Samples({measures[index].name: values for index, values in self._values.items()})
