"""The report that `Register.verify` returns."""

import html
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from petrisis.model.files import PathLike, write_atomically
from petrisis.model.frozen import FrozenMap
from petrisis.model.notices import Notice, first_notices
from petrisis.model.results.report import Report, saved
from petrisis.model.results.tables import Rows, html_table
from petrisis.model.version import VERSION
from petrisis.sis.functions import wording
from petrisis.sis.functions.safety_function import SafetyFunction
from petrisis.sis.functions.verdict import MET, NOT_MET, UNDECIDED
from petrisis.sis.functions.verification import Verification
from petrisis.sis.registers import tables
from petrisis.sis.registers.outcomes import ERROR, Outcome
from petrisis.views.targets import format_of

SUMMARY_FORMATS = ("csv", "xlsx", "html", "htm", "json")
_MOST_WARNINGS = 20
_NUMBER_FORMATS = {
    **dict.fromkeys(("limit", "value", "spurious_trip_rate"), "0.00E+00"),
    **dict.fromkeys(("rrf", "longest_interval"), "#,##0"),
    "stderr": "0.0E+00;;0",
    "share": "0.0%",
}
_COLOURS = {MET: "D5EBD3", NOT_MET: "F6CFCB", UNDECIDED: "FCE9B8", ERROR: "F6CFCB", "yes": "FCE9B8"}
_STYLE = (
    "body{font:14px/1.4 sans-serif;margin:2em}table{border-collapse:collapse}"
    "th,td{border-bottom:1px solid #bbb;padding:.3em .8em;text-align:left;vertical-align:top}"
)


class RegisterVerification(Report):
    """The verdicts on all functions of a register. Print it to read the summary.

    Attributes
    ----------
    verifications : mapping of str to Verification
        The full result of each function that has no mistake, by its name.
    errors : mapping of str to str
        The mistake of each other function, with its row and column.
    seed : int
        The seed of any simulation. It is the same for all functions.
    warnings : tuple of Notice
        Those about the file, and then at most 20 about functions. Each verification has all of
        its own.

    Examples
    --------
    >>> from petrisis import sis
    >>> from pathlib import Path
    >>> _ = Path("plant.csv").write_text('''function,target SIL,subsystem,voting,lambda_du (FIT)
    ... Trip,1,Valve,1oo1,many''')
    >>> sis.Register.load("plant.csv").verify().errors["Trip"]
    "row 2, column E (lambda_du (FIT)): lambda_du: cannot read 'many'..."
    """

    def __init__(
        self, file: str | None, outcomes: Sequence[Outcome], of_file: Sequence[Notice], seed: int
    ) -> None:
        self._file = file
        self._outcomes = tuple(outcomes)
        self._of_file = tuple(of_file)
        self.seed = seed
        self.verifications: Mapping[str, Verification[SafetyFunction]] = FrozenMap(
            ((each.name, each.verification) for each in outcomes if each.verification), "function"
        )
        self.errors: Mapping[str, str] = FrozenMap(
            ((each.name, each.error) for each in outcomes if each.error), "function with a mistake"
        )
        rest = "more warnings; a saved summary has them all"
        gathered = first_notices(tables.gathered_warnings(outcomes), _MOST_WARNINGS, rest)
        self.warnings = (*of_file, *gathered)

    @property
    def met(self) -> bool:
        """Whether every function meets its target, and none has a mistake."""
        return all(outcome.verdict == MET for outcome in self._outcomes)

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to plain dicts, lists and numbers.

        Returns
        -------
        dict
            `functions` has each function as `Verification.to_dict` gives it. One with a mistake
            has only `name`, `verdict` (which is `"error"`), `met` and `error`. Beside it are
            `met`, `seed`, and the `warnings` about the whole file.

        Examples
        --------
        >>> from petrisis import sis
        >>> from pathlib import Path
        >>> _ = Path("plant.csv").write_text('''function,target SIL,subsystem,voting,lambda_du
        ... Trip,1,Valve,1oo1,many''')
        >>> sis.Register.load("plant.csv").verify().to_dict()["functions"][0]["verdict"]
        'error'
        """
        return {
            "functions": [outcome.to_dict() for outcome in self._outcomes],
            "met": self.met,
            "seed": self.seed,
            "warnings": list(self._of_file),
        }

    def save(self, path: PathLike) -> None:
        """Save the summary, with all warnings and mistakes.

        Parameters
        ----------
        path : str or path
            A file whose name ends in `.xlsx`, `.csv`, `.html` or `.json`. A workbook has a sheet
            of functions, one of subsystems, and one of warnings.

        Raises
        ------
        FileError
            If the file cannot be written. An old file of that name then stays whole.

        Examples
        --------
        >>> from petrisis import sis
        >>> from pathlib import Path
        >>> _ = Path("plant.csv").write_text('''function,target SIL,subsystem,voting,lambda_du
        ... Trip,1,Valve,1oo1,2000 FIT''')
        >>> sis.Register.load("plant.csv").verify().save("summary.csv")
        """
        match format_of(path, SUMMARY_FORMATS):
            case "xlsx":
                write_atomically(path, self._workbook())
            case "csv":
                text = self.to_csv()
                # Without a byte order mark, Excel does not read the file as UTF-8.
                saved(text if text.isascii() else f"\ufeff{text}", path)
            case "json":
                self.to_json(path)
            case _:
                write_atomically(path, self._page().encode(errors="replace"))

    def _workbook(self) -> bytes:
        from petrisis.formats.sheets.xlsx_writing import Table, workbook_bytes

        outcomes = self._outcomes
        functions = tables.function_cells(outcomes)
        column = functions[0].index("warnings")
        for row, outcome in zip(functions[1:], outcomes, strict=True):
            row[column] = len(outcome.warnings)  # Their texts have a sheet of their own.
        return workbook_bytes(
            [
                Table("Functions", functions, _NUMBER_FORMATS, _COLOURS),
                Table("Subsystems", tables.subsystem_cells(outcomes), _NUMBER_FORMATS),
                Table("Warnings", tables.warning_cells(outcomes, self._of_file)),
            ]
        )

    def _page(self) -> str:
        title = html.escape(self._heading())
        cells = tables.warning_cells(self._outcomes, self._of_file)
        warnings = html_table([[str(cell or "") for cell in row] for row in cells])
        return (
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
            f"<style>{_STYLE}</style><h1>{title}</h1>{html_table(tables.overview(self._outcomes))}"
            + (f"<h2>Mistakes and warnings</h2>{warnings}" if len(cells) > 1 else "")
            + f"<p>Made by petrisis {VERSION}, with the seed {self.seed}.</p></html>\n"
        )

    def _heading(self) -> str:
        title = Path(self._file).name if self._file else "The register"
        return f"{title} has {tables.tally(self._outcomes)}"

    def _tables(self) -> Iterator[Rows | str]:
        yield tables.overview(self._outcomes)
        found = self.verifications.values()
        if any(map(tables.is_only_as_assumed, found)):
            yield "Met as assumed: the verdict would change with more cautious assumptions."
        if any(map(wording.is_sampled, found)):
            yield f"Simulated figures are given ± one standard error. Seed {self.seed}."

    def _warning_paragraphs(self) -> list[str]:
        mistakes = [f"Error: {name}: {error}" for name, error in self.errors.items()]
        return [*super()._warning_paragraphs(), *mistakes]

    def _rows(self) -> Iterator[Sequence[object]]:
        yield from tables.function_cells(self._outcomes)
