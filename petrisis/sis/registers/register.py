"""The public class of a register. It checks its arguments, and starts the work."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError, unknown
from petrisis.model.files import PathLike
from petrisis.model.frozen import FrozenMap
from petrisis.model.notices import Notice, announce
from petrisis.model.units import whole
from petrisis.sis.functions.safety_function import SafetyFunction
from petrisis.sis.registers.entry import Entry

if TYPE_CHECKING:  # `import petrisis` should not wait for its module.
    from petrisis.sis.registers.summary import RegisterVerification

_MOST_WORKERS = 256


class Register:
    """The safety functions of a plant. `Register.load` reads one from a CSV file or a workbook.

    Parameters
    ----------
    functions : list of SafetyFunction
        Functions with different names, for a register that is made in Python.

    Attributes
    ----------
    file : str or None
        The file that it was read from.
    warnings : tuple of Notice
        What was guessed or left out in the file as a whole. The doubts about a function's own
        cells come with its verification.

    Examples
    --------
    >>> from petrisis import sis
    >>> from pathlib import Path
    >>> _ = Path("plant.csv").write_text('''function,target SIL,subsystem,voting,lambda_du (FIT)
    ... Trip,1,Valve,1oo1,2000''')
    >>> sis.Register.load("plant.csv")
    <Register: 1 valid, 0 with a mistake>
    """

    def __init__(self, functions: Iterable[SafetyFunction]) -> None:
        given = list(functions)
        if not all(isinstance(function, SafetyFunction) for function in given):
            raise ModelError("a register needs a list of SafetyFunction; for a file, use load")
        for name, count in Counter(function.name for function in given).items():
            if count > 1:
                raise ModelError(f"duplicate name: there are {count} functions {name!r}")
        self._entries = tuple(Entry(function.name, function) for function in given)
        self.file: str | None = None
        self.warnings: tuple[Notice, ...] = ()

    @property
    def functions(self) -> Mapping[str, SafetyFunction]:
        """The functions that have no mistake, by name, in their order."""
        return FrozenMap(((e.name, e.function) for e in self._entries if e.function), "function")

    @property
    def errors(self) -> Mapping[str, str]:
        """The first mistake of each other function, with its row and column, by name."""
        mistakes = ((entry.name, entry.error) for entry in self._entries if entry.error)
        return FrozenMap(mistakes, "function with a mistake")

    @classmethod
    def load(
        cls,
        path: PathLike,
        *,
        parameters: Mapping[str, Any] | None = None,
        sheet: str | None = None,
    ) -> "Register":
        """Read a register, which has a row for each device.

        A mistake in a row raises no error. It is kept in `errors`, and its function is left out.

        Parameters
        ----------
        path : str or path
            A CSV or xlsx file. The guide to registers describes its columns.
        parameters : dict, optional
            Values that replace those in the file. A key such as `"tau"` changes every device,
            and one such as `"Valve.tau"` only the functions, subsystems or devices of that name.
        sheet : str, optional
            The name of a workbook's sheet. By default it is the one that holds a register.

        Returns
        -------
        Register
            Its functions and mistakes.

        Raises
        ------
        PetrisisError
            If the file cannot be read, or a heading is not valid.

        Examples
        --------
        >>> from petrisis import sis
        >>> from pathlib import Path
        >>> _ = Path("plant.csv").write_text('''function;target SIL;subsystem;voting;lambda_du
        ... Trip;1;Valve;1oo1;2,5E-06''')
        >>> list(sis.Register.load("plant.csv", parameters={"tau": "2y"}).functions)
        ['Trip']
        """
        from petrisis.formats.documents.source import name_of
        from petrisis.sis.registers.reading import read_entries

        register = cls([])
        register._entries, register.warnings = read_entries(path, parameters or {}, sheet)
        register.file = name_of(path)
        announce(register.warnings)
        return register

    def verify(
        self,
        *,
        only: str | None = None,
        seed: int | None = None,
        precision: Value = 0.01,
        studies: bool = False,
        causes: bool = False,
        workers: int | None = None,
        progress: bool = False,
    ) -> "RegisterVerification":
        """Judge every function against its target.

        Parameters
        ----------
        only : str, optional
            The name of the one function to verify. By default all are verified.
        seed : int, optional
            The seed of any simulation. By default one is chosen, and is given in the result.
        precision : float or str, default 0.01
            The relative precision of whatever is simulated, as for `simulate`.
        studies : bool, default False
            Whether to run the studies of `SafetyFunction.verify`, which take most of the time.
        causes : bool, default False
            Whether to work out each function's `causes` now, on all cores. Otherwise they are
            worked out when they are first read, as `to_dict` does.
        workers : int, optional
            The number of processes. By default a long run uses one for each core. The results
            do not depend on it, and a script needs no `__main__` guard.
        progress : bool, default False
            Whether to count the finished functions on standard error.

        Returns
        -------
        RegisterVerification
            The summary, and each function's full result or mistake.

        Examples
        --------
        >>> from petrisis import sis
        >>> from pathlib import Path
        >>> _ = Path("plant.csv").write_text('''function,target SIL,subsystem,voting,lambda_du,type
        ... Trip,1,Valve,1oo1,2000 FIT,A''')
        >>> sis.Register.load("plant.csv").verify().verifications["Trip"].verdict
        'met'
        """
        from petrisis.model.streams import chosen_seed
        from petrisis.simulation.precision import precision_share
        from petrisis.simulation.threads import cores
        from petrisis.sis.registers.outcomes import Settings
        from petrisis.sis.registers.progress import Progress
        from petrisis.sis.registers.summary import RegisterVerification
        from petrisis.sis.registers.workers import outcomes_of

        if not self._entries:
            raise ModelError("the register has no functions")
        entries = [each for each in self._entries if only in (None, each.name)]
        if not entries:
            raise unknown("function", only, [each.name for each in self._entries])
        settings = Settings(chosen_seed(seed), precision_share(precision), studies, causes)
        count = cores() if workers is None else whole(workers, "workers", 1, _MOST_WORKERS)
        with closing(Progress(len(entries), progress)) as counter:
            outcomes = outcomes_of(entries, settings, count, workers is None, counter.show)
        result = RegisterVerification(self.file, outcomes, self.warnings, settings.seed)
        announce(result.warnings)
        return result

    def __repr__(self) -> str:
        counts = f"{len(self.functions):,} valid, {len(self.errors):,} with a mistake"
        return f"<Register: {counts}>"
