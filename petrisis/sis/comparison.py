"""The three strategies side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError, SolveError
from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind, announce, prefixed, unannounced
from petrisis.model.results.report import Report
from petrisis.model.results.result import Result, interval_text, number_text, value_text
from petrisis.model.results.tables import Rows
from petrisis.model.streams import chosen_seed
from petrisis.model.time_text import horizon_text
from petrisis.model.units import is_several
from petrisis.sis.formulas.insert_tests import StrategyApproximation, liu_rausand
from petrisis.sis.strategies import PAPER_DATA, strategy
from petrisis.sis.strategy_numbers import NUMERALS
from petrisis.studies.inputs import gathered_notices
from petrisis.systems.inputs import duration, rate

DEFAULT_HISTORIES = 1_000_000
_TITLES = {
    "pfd_avg": "PFDavg",
    "pfd_avg_du": "DU part",
    "pfd_avg_dd": "DD part",
    "proof_tests": "Proof tests",
    "insert_tests": "Insert tests",
}


@dataclass(frozen=True)
class Case:
    """One strategy at one DD failure rate. `exact` is None if its net could not be solved."""

    strategy: int
    lambda_dd: float
    simulated: Result
    exact: Result | None
    formula: StrategyApproximation


@dataclass(frozen=True, repr=False)
class Comparison(Report):
    """A case for each strategy at each DD failure rate."""

    cases: tuple[Case, ...]
    warnings: tuple[Notice, ...]

    @property
    def interrupted(self) -> bool:
        return self.cases[-1].simulated.interrupted

    def cases_by_rate(self) -> list[tuple[Case, ...]]:
        """The strategies' cases for each DD failure rate in turn."""
        size = len(NUMERALS)
        return [self.cases[start : start + size] for start in range(0, len(self.cases), size)]

    def to_dict(self) -> dict[str, Any]:
        return {"cases": [_case_dict(case) for case in self.cases], "warnings": list(self.warnings)}

    def _rows(self) -> Iterator[list[object]]:
        yield [
            "strategy",
            "lambda_dd",
            "measure",
            "value",
            "stderr",
            "low",
            "high",
            "exact",
            "formula",
        ]
        for case in self.cases:
            for name, estimate in case.simulated.items():
                simulated = [estimate.value, estimate.stderr, *estimate.interval]
                exact = case.exact[name].value if case.exact else None
                formula = getattr(case.formula, name)
                yield [case.strategy, case.lambda_dd, name, *simulated, exact, formula]

    def _heading(self) -> str:
        first = self.cases[0].simulated
        given = first.parameters
        counts = [case.simulated.histories or 0 for case in self.cases]
        histories = f"{min(counts):,}"
        if max(counts) > min(counts):
            histories += f" to {max(counts):,}"
        return (
            f"lambda_du {given['lambda_du']:g}/h, MTTR {given['mttr']:g} h, "
            f"proof test every {given['tau']:g} h, {horizon_text(first.horizon)}\n"
            f"{histories} histories of each strategy, seed {first.seed}"
        )

    def _tables(self) -> Iterator[Rows]:
        return map(_table, self.cases_by_rate())


def _case_dict(case: Case) -> dict[str, Any]:
    exact = None
    if case.exact:
        exact = {name: estimate.value for name, estimate in case.exact.items()}
    return {
        "strategy": case.strategy,
        "lambda_dd": case.lambda_dd,
        **case.simulated.to_dict(),
        "exact": exact,
        "formula": asdict(case.formula),
    }


def _table(cases: Sequence[Case]) -> Rows:
    """A column for each strategy, at one DD failure rate."""
    names = [f"Strategy {NUMERALS[case.strategy]}" for case in cases]
    rows = [[f"lambda_dd {cases[0].lambda_dd:g}/h", *names]]
    for name, title in _TITLES.items():
        estimates = [case.simulated[name] for case in cases]
        exact = [number_text(case.exact[name].value, 6) if case.exact else "-" for case in cases]
        formulas = [number_text(getattr(case.formula, name)) for case in cases]
        rows.append([title, *map(value_text, estimates)])
        rows.append(["  95% interval", *map(interval_text, estimates)])
        rows.append(["  exact", *exact])
        rows.append(["  formula", *formulas])
    return rows


def compare(
    *,
    lambda_du: Value = PAPER_DATA["lambda_du"],
    lambda_dd: Value | Iterable[Value] = PAPER_DATA["lambda_dd"],
    mttr: Value = PAPER_DATA["mttr"],
    tau: Value = PAPER_DATA["tau"],
    horizon: Value = "10y",
    seed: int | None = None,
    **sampling: Any,
) -> Comparison:
    """Simulate and solve each strategy at each `lambda_dd`. Further arguments go to `simulate`.

    All runs share one seed, so their differences are sharper than their intervals suggest.
    """
    given = lambda_dd if is_several(lambda_dd) else [lambda_dd]
    rates = [rate(value, "lambda_dd") for value in given]
    if not rates:
        raise ModelError("lambda_dd needs at least one value")
    data: dict[str, Any] = {
        "lambda_du": lambda_du,
        "mttr": mttr,
        "tau": tau,
        "horizon": duration(horizon, "horizon"),
    }
    if sampling.get("precision") is None:
        sampling.setdefault("histories", DEFAULT_HISTORIES)
    sampling["seed"] = chosen_seed(seed)
    with gathered_notices() as warnings:
        nets = [
            (dd_rate, number, strategy(number, lambda_dd=dd_rate, **data))
            for dd_rate, number in product(rates, NUMERALS)
        ]
    cases = []
    for dd_rate, number, net in nets:
        case, notices = _run_case(net, number, {**data, "lambda_dd": dd_rate}, sampling)
        cases.append(case)
        where = f"Strategy {NUMERALS[number]}, lambda_dd {dd_rate:g}: "
        warnings += [prefixed(where, notice) for notice in notices]
        if case.simulated.interrupted:
            break
    announce(warnings)
    return Comparison(tuple(cases), tuple(warnings))


def _run_case(
    net: Net, number: int, data: Mapping[str, Any], sampling: Mapping[str, Any]
) -> tuple[Case, list[Notice]]:
    from petrisis.exact.solving import solve
    from petrisis.simulation.run import simulate

    with unannounced():
        simulated = simulate(net, **sampling)
    # The inputs are checked once, for all the cases.
    notices = [notice for notice in simulated.warnings if notice.kind != NoticeKind.INPUT]
    try:
        exact = solve(net)
    except SolveError as error:
        exact = None
        notices.append(Notice(NoticeKind.METHOD, f"no exact value: {error}"))
    return Case(number, data["lambda_dd"], simulated, exact, liu_rausand(number, **data)), notices
