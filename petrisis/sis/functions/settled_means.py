"""The means of a function's solved net, brought into line with those of its verdict."""

import math
from dataclasses import replace

from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results.result import Result
from petrisis.sis.functions.building import TRIPS
from petrisis.sis.functions.cycles import span_of
from petrisis.sis.functions.description import FunctionDescription
from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.resolving import hardware_of

_MEANS = ("pfd_avg", "pfh")
_PRECISION = 0.01  # It has no effect, since the net could be solved.
SETTLED = Notice(
    NoticeKind.METHOD,
    "the means are over whole cycles in the long run, as verify gives them; any counts and curves "
    "are from new",
)


def with_settled_means(result: Result, function: FunctionDescription) -> Result:
    """A net starts from new, and its first cycle may be better than those that follow."""
    hardware = hardware_of(function)
    is_simulated = result.histories is not None
    is_long_run = result.horizon == math.inf
    if is_simulated or is_long_run or not (hardware.whole_cycles and span_of(hardware).settling):
        return result
    has_subsystems = any(f"{name}.pfd_avg" in result for name in hardware.subsystems)
    evaluator = Evaluator(function.measure, seed=0, precision=_PRECISION)
    means = evaluator.means(hardware, _MEANS, [*_MEANS, TRIPS] if has_subsystems else [])
    return replace(
        result,
        measures={name: means.get(name, estimate) for name, estimate in result.items()},
        warnings=(*result.warnings, SETTLED),
    )
