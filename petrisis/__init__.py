"""Stochastic Petri nets with predicates and assertions, for safety-instrumented systems.

The names in `__all__`, here and in `petrisis.sis`, are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from petrisis.model.pictures import paint_with as _paint_with
from petrisis.model.version import VERSION as __version__

if TYPE_CHECKING:
    from petrisis import sis
    from petrisis.analysis.checking import check
    from petrisis.exact.solving import solve
    from petrisis.formats.files import load, load_system, save
    from petrisis.formats.snakes_export import to_snakes
    from petrisis.formats.snakes_import import from_snakes
    from petrisis.game.token_game import TokenGame
    from petrisis.model.delays import (
        Deterministic,
        Exponential,
        Gamma,
        LogNormal,
        Periodic,
        Triangular,
        Uniform,
        Weibull,
    )
    from petrisis.model.errors import (
        FileError,
        FiringError,
        LimitError,
        ModelError,
        PetrisisError,
        PetrisisWarning,
        SolveError,
    )
    from petrisis.model.measures import FinalValue, Firings, Frequency, Reached, TimeAverage, TimeTo
    from petrisis.model.net import Net
    from petrisis.model.results.result import Curve, Estimate, Result
    from petrisis.simulation.run import simulate
    from petrisis.states.space import state_space
    from petrisis.studies.explaining.explaining import explain
    from petrisis.studies.histories import find_history
    from petrisis.studies.sweeping import sweep
    from petrisis.systems.system import System
    from petrisis.views.diagram import draw
    from petrisis.views.distributions import exceedance, histogram
    from petrisis.views.plots import plot

# Imported on first use, so that building a net does not wait for NumPy or LLVM, and so
# that the command line is ready for Ctrl-C before anything slow is imported.
_LAZY = {
    "Curve": "model.results.result",
    "Deterministic": "model.delays",
    "Estimate": "model.results.result",
    "Exponential": "model.delays",
    "FileError": "model.errors",
    "FinalValue": "model.measures",
    "FiringError": "model.errors",
    "Firings": "model.measures",
    "Frequency": "model.measures",
    "Gamma": "model.delays",
    "LimitError": "model.errors",
    "LogNormal": "model.delays",
    "ModelError": "model.errors",
    "Net": "model.net",
    "Periodic": "model.delays",
    "PetrisisError": "model.errors",
    "PetrisisWarning": "model.errors",
    "Reached": "model.measures",
    "Result": "model.results.result",
    "SolveError": "model.errors",
    "System": "systems.system",
    "TimeAverage": "model.measures",
    "TimeTo": "model.measures",
    "TokenGame": "game.token_game",
    "Triangular": "model.delays",
    "Uniform": "model.delays",
    "Weibull": "model.delays",
    "check": "analysis.checking",
    "draw": "views.diagram",
    "exceedance": "views.distributions",
    "explain": "studies.explaining.explaining",
    "find_history": "studies.histories",
    "from_snakes": "formats.snakes_import",
    "histogram": "views.distributions",
    "load": "formats.files",
    "load_system": "formats.files",
    "plot": "views.plots",
    "save": "formats.files",
    "simulate": "simulation.run",
    "solve": "exact.solving",
    "state_space": "states.space",
    "sweep": "studies.sweeping",
    "to_snakes": "formats.snakes_export",
}

__all__ = [
    "Curve",
    "Deterministic",
    "Estimate",
    "Exponential",
    "FileError",
    "FinalValue",
    "FiringError",
    "Firings",
    "Frequency",
    "Gamma",
    "LimitError",
    "LogNormal",
    "ModelError",
    "Net",
    "Periodic",
    "PetrisisError",
    "PetrisisWarning",
    "Reached",
    "Result",
    "SolveError",
    "System",
    "TimeAverage",
    "TimeTo",
    "TokenGame",
    "Triangular",
    "Uniform",
    "Weibull",
    "__version__",
    "check",
    "draw",
    "exceedance",
    "explain",
    "find_history",
    "from_snakes",
    "histogram",
    "load",
    "load_system",
    "plot",
    "save",
    "simulate",
    "sis",
    "solve",
    "state_space",
    "sweep",
    "to_snakes",
]


def __getattr__(name: str) -> Any:
    if name == "sis":
        return import_module("petrisis.sis")
    if name in _LAZY:
        return getattr(import_module(f"petrisis.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'petrisis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


def _picture(item: Any) -> str | bytes | None:
    from petrisis.views.notebook import picture

    return picture(item)


_paint_with(_picture)
