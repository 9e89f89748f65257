"""The values of variants of one function. No variant, and no subsystem of one, is solved twice."""

from dataclasses import dataclass

from petrisis.model.results.result import Estimate
from petrisis.sis.functions.cycles import EXACT, Span, span_of
from petrisis.sis.functions.evaluating import Evaluator, Means, sum_of
from petrisis.sis.functions.hardware import Hardware, shared_in

# Up to this PFDavg, the sum of the subsystems' values exceeds the function's by about 1% at most.
RARELY_DOWN = 0.01


@dataclass(frozen=True)
class _Known:
    hardware: Hardware
    span: Span | None
    means: Means


class Variants:
    """It starts from the `means` of the verdict, which include those of each subsystem."""

    def __init__(self, hardware: Hardware, evaluator: Evaluator, means: Means) -> None:
        self.hardware = hardware
        self.evaluator = evaluator
        self.measures = list(dict.fromkeys(["pfd_avg", evaluator.measure]))
        self.are_independent = not shared_in(*hardware.subsystems.values())
        self._known = [_Known(hardware, _span(hardware, EXACT), means)]
        for name in hardware.subsystems:
            alone = hardware.alone(name)
            own = {measure: means[f"{name}.{measure}"] for measure in self.measures}
            self._known.append(_Known(alone, _span(alone, EXACT), own))

    def means(self, hardware: Hardware, tolerance: float = EXACT) -> Means:
        span = _span(hardware, tolerance)
        for known in self._known:
            if known.span == span and known.hardware == hardware:
                return known.means
        means = self.evaluator.means(hardware, self.measures, tolerance=tolerance)
        self._known.append(_Known(hardware, span, means))
        return means

    def value(self, hardware: Hardware, tolerance: float = EXACT) -> Estimate:
        """What a verdict rests on."""
        return self.evaluator.judged(self.means(hardware, tolerance))

    def summed(self, hardware: Hardware, tolerance: float = EXACT) -> Estimate:
        """The same from the sum over the subsystems, which is never lower."""
        parts = [self.means(hardware.alone(name), tolerance) for name in hardware.subsystems]
        totals = {measure: sum_of([part[measure] for part in parts]) for measure in self.measures}
        return self.evaluator.judged(totals)


def _span(hardware: Hardware, tolerance: float) -> Span | None:
    return span_of(hardware, tolerance) if hardware.whole_cycles else None
