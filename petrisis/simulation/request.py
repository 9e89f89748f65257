"""What a run is asked to cover, and the ways in which its histories can be made."""

from dataclasses import dataclass, replace

import numpy as np

from petrisis.model.expressions.syntax_tree import call
from petrisis.numerics.types import Array
from petrisis.simulation.compiler.interface import Plan, Source
from petrisis.simulation.compiler.late_sources import splitting_source
from petrisis.simulation.keeping import kept_rows
from petrisis.simulation.kernel import Kernel, source_for
from petrisis.simulation.rare.planning import Splitting


@dataclass(frozen=True, eq=False)
class Sampling:
    """A kernel, and what is needed to read its output.

    Under splitting, the kernel records how far a measure departs from its usual value. The weights
    of a history's copies add up to 1 only on average, which would swamp a small departure from a
    large value. `offsets` has, for each row of output, what must be added back.
    """

    kernel: Kernel
    splitting: Splitting | None = None
    offsets: Array | None = None

    def splitting_of(self, measure: int) -> Splitting | None:
        """None if only plain histories count for the measure with this index."""
        return self.splitting if self.splitting and measure in self.splitting.measures else None

    @property
    def method(self) -> str:
        return "simulation with splitting" if self.splitting else "simulation"


@dataclass(frozen=True)
class Request:
    """`times` are the dates of the curves, in the order that the user gave them."""

    plan: Plan
    horizon: float
    times: tuple[float, ...]
    seed: int
    max_firings: int
    samples: bool = False

    def plain_sampling(self) -> Sampling:
        kernel = self._kernel(self.plan, source_for(self.plan))
        return Sampling(replace(kernel, kept_rows=kept_rows(self.plan)) if self.samples else kernel)

    def split_sampling(self, splitting: Splitting) -> Sampling:
        net = splitting.calibration.net
        measures = list(net.measures)
        offsets = np.zeros(self.plan.rows)
        for index in splitting.measures:
            measure = measures[index]
            if baseline := splitting.calibration.outlooks[index].baseline:
                departure = call("+", measure.expression, -baseline)
                measures[index] = replace(measure, expression=departure)
                row = self.plan.value_row(index)
                offsets[self.plan.starts[index] : row] = baseline
                offsets[row] = (
                    baseline * self.horizon if measure.kind == "time_average" else baseline
                )
        plan = replace(self.plan, net=replace(net, measures=tuple(measures)))
        source = splitting_source(plan, splitting.measures, splitting.levels.table())
        return Sampling(self._kernel(plan, source), splitting, offsets)

    def _kernel(self, plan: Plan, source: Source) -> Kernel:
        stops = (*sorted(self.times), self.horizon)
        return Kernel.of(plan, source, stops, self.seed, self.max_firings)
