"""The report that `SafetyFunction.verify` returns: findings that can print and convert."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from petrisis.model.files import PathLike
from petrisis.model.results.report import Report, saved
from petrisis.model.results.result import Estimate, estimate_dict
from petrisis.model.results.tables import Rows
from petrisis.sis.functions import advice_wording, wording
from petrisis.sis.functions.advice.records import FunctionCutSet, InputEffect, IntervalRange
from petrisis.sis.functions.assumptions import Assumption
from petrisis.sis.functions.description import Function
from petrisis.sis.functions.findings import Findings, SubsystemOutcome
from petrisis.sis.functions.studies import StrategyOutcome


@dataclass(frozen=True, repr=False)
class Verification(Findings[Function], Report):
    """The verdict on a safety function, and the figures behind it. Print it to read them.

    Attributes
    ----------
    function : SafetyFunction
        The function that was judged.
    subsystems : tuple of SubsystemOutcome
        What was found for each subsystem, in the function's order.
    pfd_avg : Estimate
        The whole function's average probability of failure on demand.
    pfh : Estimate
        Its average frequency of dangerous failures, per hour.
    spurious_trip_rate : Estimate or None
        Its trips per hour, or None if no failure is known to trip the process.
    assumptions : tuple of Assumption
        Every value that was assumed, with the cautious one for those that give credit.
    cautious_value : Estimate or None
        The value with all the cautious values together. None if the target is not met anyway, or
        if no assumption gives credit.
    cautious_verdict : str or None
        The verdict that goes with `cautious_value`.
    whole_cycles_value : Estimate or None
        The value over whole cycles, if the target is met over a horizon that does not hold them.
    failed_from_start : float
        In high demand, the probability that test-independent failures alone fail the function.
        The verdict adds it to the PFH as one failed demand a year.
    method : str
        How the net of the whole function was solved or simulated.
    longest_interval : float or None
        The longest proof test interval in hours, the same for all subsystems, that keeps the
        value below the limit over whole cycles, and over a horizon that was given. It is the
        function's horizon at most. It is None if no interval passes, or if there were no studies.
    strategies : tuple of StrategyOutcome
        The outcomes of strategies I to III, from new to the function's horizon. It is empty if
        there were no studies.
    cut_sets : tuple of FunctionCutSet
        The sets of failures that weigh most, largest first. Like the next three, it is empty if
        there were no studies.
    input_effects : tuple of InputEffect
        What halving each input would gain, largest first.
    intervals : tuple of IntervalRange
        The proof test intervals that pass: first one for all subsystems, then one for each.
    time_in_bands : mapping of int to float
        In low demand, the share of time that PFD(t) spends in the band of each SIL, from 4 down
        to 0, which stands for no SIL. It is empty if the function had to be simulated.
    seed : int
        The seed of any simulation.
    precision : float
        The relative precision that was asked of any simulation.
    warnings : tuple of Notice
        Doubtful inputs, limits of Annex B, and reasons to distrust a number.
    version : str
        The version of petrisis that did the work.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> verification = function.verify(studies=False)
    >>> verification.met, verification.band.level, verification.architecture_sil
    (True, 2, 2)
    """

    @property
    def limited_by(self) -> str:
        """A few sentences on the subsystem, causes and architecture that limit the function."""
        return wording.limits(self)

    def to_html(self, path: PathLike | None = None, *, command: str | None = None) -> str:
        """Write the report as one self-contained HTML page that prints well.

        If the function came from `SafetyFunction.load` and was not changed afterwards, the report
        names the file, its SHA-256 checksum and the `parameters` that replaced its values. Its
        date is today's, or that of the environment variable `SOURCE_DATE_EPOCH`.

        Parameters
        ----------
        path : str or path, optional
            A file in which to save the page. By default nothing is saved.
        command : str, optional
            The command that made the report, such as `"python trips.py"`. It is only printed.

        Returns
        -------
        str
            The page, with the verdict, a block diagram, the results, the inputs and the nets.

        Raises
        ------
        FileError
            If the file cannot be written. An old file of that name then stays whole.

        Examples
        --------
        >>> from petrisis import sis
        >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
        >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
        >>> "SIL 2 is met" in function.verify(studies=False).to_html()
        True
        """
        from petrisis.sis.functions.report.page import page

        return saved(page(self, command), path)

    def to_dict(self) -> dict[str, Any]:
        """Convert the verification to plain dicts, lists and numbers.

        Returns
        -------
        dict
            The function's settings, the verdict and the figures, as in `petrisis verify --json`.

        Examples
        --------
        >>> from petrisis import sis
        >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
        >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
        >>> function.verify(studies=False).to_dict()["verdict"]
        'met'
        """
        function = self.function
        measures = {
            "pfd_avg": self.pfd_avg,
            "pfh": self.pfh,
            "risk_reduction_factor": self.risk_reduction_factor,
        }
        if self.spurious_trip_rate:
            measures["spurious_trip_rate"] = self.spurious_trip_rate
        return {
            "name": function.name,
            "target_sil": function.target_sil,
            "target_rrf": function.target_rrf,
            "target_pfd": function.target_pfd,
            "target_pfh": function.target_pfh,
            "revision": function.revision,
            "demand_mode": function.demand_mode,
            "architecture": function.architecture,
            "horizon": function.horizon,
            "whole_cycles": function.whole_cycles,
            "measure": function.measure,
            "limit": function.limit,
            "verdict": self.verdict,
            "met": self.met,
            "annex_b": self.annex_b,
            "architecture_sil": self.architecture_sil,
            "systematic_sil": self.systematic_sil,
            "limited_by": self.limited_by,
            "longest_interval": self.longest_interval,
            "seed": self.seed,
            "precision": self.precision,
            "version": self.version,
            "value": estimate_dict(self.value),
            "sil": self.band.level,
            "measures": {name: estimate_dict(estimate) for name, estimate in measures.items()},
            "subsystems": [_subsystem_dict(outcome, self.method) for outcome in self.subsystems],
            "causes": dict(self.causes),
            "strategies": [_strategy_dict(outcome) for outcome in self.strategies],
            "cut_sets": list(map(_record_dict, self.cut_sets)),
            "input_effects": list(map(_record_dict, self.input_effects)),
            "intervals": list(map(_record_dict, self.intervals)),
            "time_in_bands": {str(level): share for level, share in self.time_in_bands.items()},
            "assumptions": [_assumption_dict(each) for each in self.assumptions],
            "cautious_value": _dict_or_none(self.cautious_value),
            "cautious_verdict": self.cautious_verdict,
            "whole_cycles_value": _dict_or_none(self.whole_cycles_value),
            "failed_from_start": self.failed_from_start,
            "not_assessed": wording.not_assessed(self),
            "warnings": list(self.warnings),
        }

    def _heading(self) -> str:
        return f"{self.function.name}: {wording.verdict(self)}"

    def _tables(self) -> Iterator[Rows | str]:
        for caveat in wording.caveats(self):
            yield wording.wrapped(f"Caution: {caveat}.")
        yield wording.summary(self)
        if self.assumptions:
            yield wording.assumed(self)
        yield wording.subsystems(self)
        yield wording.architecture(self)
        if remark := wording.trips_remark(self):
            yield wording.wrapped(remark)
        yield wording.wrapped(f"What limits it: {self.limited_by}")
        yield from self._advice()
        yield wording.wrapped(f"Not assessed: {'; '.join(wording.not_assessed(self))}.")
        if wording.is_sampled(self):
            yield f"Simulated figures are given ± one standard error. Seed {self.seed}."

    def _advice(self) -> Iterator[Rows | str]:
        parts = [
            advice_wording.cut_sets(self),
            advice_wording.input_effects(self),
            advice_wording.time_in_bands(self),
            advice_wording.interval(self),
            advice_wording.intervals(self),
            advice_wording.intervals_remark(self),
            wording.strategies(self),
            advice_wording.strategies_remark(self),
        ]
        for part in parts:
            if isinstance(part, str):
                yield from [wording.wrapped(part)] if part else []
            elif len(part) > 1:
                yield part

    def _rows(self) -> Iterator[Sequence[object]]:
        yield ["subsystem", self.function.measure, "stderr", "share", "annex_b", "architecture_sil"]
        for part in self.subsystems:
            estimate = part.value
            yield [
                part.name,
                estimate.value,
                estimate.stderr,
                part.share,
                part.annex_b,
                part.constraint.sil,
            ]
        whole: Estimate = getattr(self, self.function.measure)
        yield ["whole function", whole.value, whole.stderr, 1, self.annex_b, self.architecture_sil]


def _subsystem_dict(outcome: SubsystemOutcome, method: str) -> dict[str, Any]:
    return {
        "name": outcome.name,
        **estimate_dict(outcome.value),
        "share": outcome.share,
        "annex_b": outcome.annex_b,
        "method": method,
        "simulated": wording.method_of(outcome) == "simulated",
        "constraint": asdict(outcome.constraint),
        "devices": [asdict(device) for device in outcome.devices],
        "spurious_trip_rate": _dict_or_none(outcome.spurious_trip_rate),
        "without_safe_rate": list(outcome.without_safe_rate),
    }


def _assumption_dict(assumption: Assumption) -> dict[str, Any]:
    return asdict(assumption) | {
        "applies_to": list(assumption.applies_to),
        "cautious_value": _dict_or_none(assumption.cautious_value),
    }


def _record_dict(record: FunctionCutSet | InputEffect | IntervalRange) -> dict[str, Any]:
    items = asdict(record).items()
    return {name: list(value) if isinstance(value, tuple) else value for name, value in items}


def _dict_or_none(estimate: Estimate | None) -> dict[str, Any] | None:
    return estimate_dict(estimate) if estimate else None


def _strategy_dict(outcome: StrategyOutcome) -> dict[str, Any]:
    return {
        "strategy": outcome.strategy,
        "value": estimate_dict(outcome.value),
        "proof_tests": estimate_dict(outcome.proof_tests),
        "insert_tests": estimate_dict(outcome.insert_tests),
        "as_strategy_two": list(outcome.as_strategy_two),
    }
