"""How a function would do under each proof test strategy."""

from dataclasses import dataclass

from petrisis.model.results.result import Estimate
from petrisis.sis.functions.building import COUNTS
from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.hardware import Hardware, with_every_device
from petrisis.sis.strategy_numbers import NUMERALS


@dataclass(frozen=True)
class StrategyOutcome:
    """How the function does with one testing strategy in every subsystem.

    Attributes
    ----------
    strategy : int
        1, 2 or 3.
    value : Estimate
        What the function is judged by: PFDavg, or PFH for each hour that it works.
    proof_tests, insert_tests : Estimate
        The mean numbers of tests of single channels, over the horizon.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=1e-7)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> [outcome.strategy for outcome in function.verify().strategies]
    [1, 2, 3]
    """

    strategy: int
    value: Estimate
    proof_tests: Estimate
    insert_tests: Estimate


def strategies(hardware: Hardware, evaluator: Evaluator) -> tuple[StrategyOutcome, ...]:
    """The outcome of each strategy, from new to the horizon."""
    measures = list(dict.fromkeys(["pfd_avg", evaluator.measure, *COUNTS]))
    outcomes = []
    for number in NUMERALS:
        result = evaluator.from_new(with_every_device(hardware, strategy=number), measures)
        outcome = StrategyOutcome(
            strategy=number,
            value=evaluator.judged(result),
            proof_tests=result["proof_tests"],
            insert_tests=result["insert_tests"],
        )
        outcomes.append(outcome)
    return tuple(outcomes)
