"""Verify one function of a register. Its failure does not stop the others."""

from dataclasses import dataclass, replace
from typing import Any

from petrisis.model.errors import PetrisisError
from petrisis.model.notices import Notice, unannounced
from petrisis.sis.functions.safety_function import SafetyFunction
from petrisis.sis.functions.verification import Verification
from petrisis.sis.registers.entry import Entry

ERROR = "error"


@dataclass(frozen=True)
class Settings:
    """The fields mean what the arguments of `Register.verify` mean."""

    seed: int
    precision: float
    studies: bool
    causes: bool


@dataclass(frozen=True)
class Outcome:
    """It has either a verification or an error."""

    name: str
    verification: Verification[SafetyFunction] | None = None
    error: str | None = None

    @property
    def verdict(self) -> str:
        return self.verification.verdict if self.verification else ERROR

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.verification.warnings if self.verification else ()

    def to_dict(self) -> dict[str, Any]:
        if self.verification:
            return self.verification.to_dict()
        return {"name": self.name, "verdict": ERROR, "met": False, "error": self.error}


def outcome_of(entry: Entry, settings: Settings) -> Outcome:
    if entry.function is None:
        return Outcome(entry.name, error=entry.error)
    try:
        with unannounced():
            verification = entry.function.verify(
                seed=settings.seed, precision=settings.precision, studies=settings.studies
            )
            if settings.causes:
                _ = verification.causes  # They are kept once they have been worked out.
    except PetrisisError as error:
        return Outcome(entry.name, error=str(error))
    warnings = (*entry.warnings, *verification.warnings)
    return Outcome(entry.name, replace(verification, warnings=warnings))
