"""Jin et al.'s formulas for one channel whose proof tests are imperfect."""

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.sis.inputs import duration, rate, share


def jin(lambda_du: Value, tau: Value, *, coverage: Value = 1.0, life: Value | None = None) -> float:
    """PFDavg by their eq. 1, or with a `coverage` and the system's `life`, by their eq. 2.

    For a channel that is never tested, `tau` is its life, not zero.
    """
    du, found = rate(lambda_du, "lambda_du"), share(coverage, "coverage")
    if found < 1 and life is None:
        raise ModelError("with a coverage below 1, the system's life is needed")
    unfound = 0.0 if life is None else (1 - found) * du * duration(life, "life") / 2
    return found * du * duration(tau, "tau") / 2 + unfound
