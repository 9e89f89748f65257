"""Solve a net, or as much of it as can be solved, and simulate the rest."""

import inspect
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

from petrisis.exact.solving import solve
from petrisis.model.errors import LimitError, ModelError, SolveError, unknown
from petrisis.model.net import Net, input_notices_of
from petrisis.model.notices import unannounced
from petrisis.model.results.result import Result
from petrisis.states.graph import MAX_STATES

METHODS = ("auto", "solve", "simulate")
SOLVE_OPTIONS = frozenset(inspect.signature(solve).parameters) - {"net"}


@cache
def simulate_options() -> frozenset[str]:
    from petrisis.simulation.run import simulate  # The simulator is slow to load.

    return frozenset(inspect.signature(simulate).parameters) - {"net"}


def _check_options(method: str, names: Iterable[str]) -> None:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    # A study always has a seed. Solving ignores it.
    known = {"seed"} if method == "solve" else simulate_options()
    for name in names:
        if name not in known and (method == "simulate" or name not in SOLVE_OPTIONS):
            raise ModelError(f"{name!r} is not an option of {method}")


class Engine:
    """Runs related nets. Once no part of one can be solved, the rest are simulated at once.

    Options that do not come `from_user` are not checked, so the simulator loads only if it runs.
    """

    def __init__(self, method: str, options: dict[str, Any], *, from_user: bool = True) -> None:
        if from_user:
            _check_options(method, options)
        if options.get("samples"):  # Only a simulation of the whole net has them.
            method = "simulate"
        self.method = method
        self.options = options
        self._was_refused = False

    def run(self, net: Net) -> Result:
        """The net's result. Its warnings are not issued: the caller gathers them.

        An estimate that owes anything to simulation has a standard error above zero.
        """
        with unannounced():
            if self.method != "simulate" and not self._was_refused:
                try:
                    return solve(net, **self._options_among(SOLVE_OPTIONS))
                except (SolveError, LimitError):
                    if self.method == "solve":
                        raise
                    self._was_refused = True
            if self.method == "auto" and (result := self._partly_solved(net)) is not None:
                return result
            self.method = "simulate"
            return self._simulated(net)

    def _simulated(self, net: Net) -> Result:
        from petrisis.simulation.run import simulate

        return simulate(net, **self._options_among(simulate_options()))

    def _partly_solved(self, net: Net) -> Result | None:
        from petrisis.simulation.job import job_for
        from petrisis.studies.hybrid import partly_solved  # Most studies never need it.

        job = job_for(net, **self._options_among(simulate_options()))
        with threadpool_limits(limits=1):  # As in `solve`: the matrices are small.
            result = partly_solved(job, self.options.get("max_states", MAX_STATES))
        if result is None:
            return None
        about_inputs = input_notices_of(net, self.options.get("horizon"))
        return replace(result, warnings=(*about_inputs, *result.warnings))

    def _options_among(self, names: frozenset[str]) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in names}
