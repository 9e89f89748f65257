"""Generated code that finds, in each lane, the point of the curves that comes next."""

import math

from petrisis.model.instants import EARLIER, LATER, TOLERANCE
from petrisis.simulation.compiler.code import Code
from petrisis.simulation.compiler.values import BOOL, INT, IRValue, Storage

_ROUNDING = TOLERANCE / 100  # A date this close to that of even steps counts as that date.


class PointSearch:
    """Emits a look at the `dates` of so many `points`, which are in order.

    Most curves have even steps. A point can then be worked out, without reading the dates.
    """

    def __init__(self, code: Code, dates: IRValue, points: int) -> None:
        self.code = code
        self.dates = dates
        self.points = points
        self.first = dates.item(0).get()
        self.step = (dates.item(points - 1).get() - self.first) / (points - 1)
        self.points_per_hour = 1 / self.step
        is_even = code.variable(self.points_per_hour < math.inf, BOOL, lanes=1)
        with code.each(0, points) as point:
            date = dates.item(point).get()
            even_date = self.first + point.as_float() * self.step
            is_even.set(0, where=abs(date - even_date) > date * _ROUNDING)
        self.is_even = is_even.get()

    def move_on(self, point: Storage, its_date: Storage, date: IRValue) -> None:
        """Go to the first point that is not before `date`. Past the last, its date is infinite."""
        code = self.code
        with code.when(self.is_even):
            steps = code.math("ceil", (date * EARLIER - self.first) * self.points_per_hour)
            # Whatever the rounding, it moves by at least one point.
            steps = code.min(code.max(steps, point.get().as_float() + 1), float(self.points))
            point.set(steps.cast("fptosi", INT))
            its_date.set(code.select(steps < self.points, self.first + steps * self.step, math.inf))
        with code.when(~self.is_even):
            point.set(self._points_before(date))
            its_date.set(self._date_of(point.get()))

    def _points_before(self, date: IRValue) -> IRValue:
        """How many points come before the date, by a binary search."""
        code = self.code
        bits = self.points.bit_length()
        found = code.variable(0, INT)
        with code.each(0, bits) as step:
            more = found.get() + (code.value(2 ** (bits - 1), INT) >> step)
            found.set(more, where=self._date_of(more - 1) * LATER < date)
        return found.get()

    def _date_of(self, point: IRValue) -> IRValue:
        return self.code.gather(self.dates, point, where=point < self.points, default=math.inf)
