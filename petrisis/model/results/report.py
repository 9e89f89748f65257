"""What every kind of result can do: print, display in a notebook, and convert."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from petrisis.model.files import PathLike, write_atomically
from petrisis.model.notices import Notice
from petrisis.model.results.frames import data_frame
from petrisis.model.results.tables import Rows, csv_text, html_paragraph, html_table, text_table

if TYPE_CHECKING:
    from pandas import DataFrame


class Report(ABC):
    """The base class of results. Each prints as a heading, some tables, and its warnings.

    Attributes
    ----------
    warnings : tuple of str
        What needs care in this result. Each text also has a `kind`, as `PetrisisWarning`
        describes.
    """

    warnings: tuple[Notice, ...]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Convert the result to plain dicts, lists and numbers.

        Returns
        -------
        dict
            The data that `to_json` writes.
        """

    @abstractmethod
    def _heading(self) -> str:
        """The line that says what this is the result of."""

    @abstractmethod
    def _tables(self) -> Iterable[Rows | str]:
        """What is printed under the heading: tables, and paragraphs between them."""

    @abstractmethod
    def _rows(self) -> Iterable[Sequence[object]]:
        """The one table that `to_csv` writes, with its numbers not rounded."""

    def to_json(self, path: PathLike | None = None) -> str:
        """Convert the result to JSON, with the keys of `to_dict`.

        JSON has no infinity, so a number that is not finite becomes `null`.

        Parameters
        ----------
        path : str or path, optional
            A file to save the text in, as UTF-8. By default nothing is saved.

        Returns
        -------
        str
            The JSON text.

        Raises
        ------
        FileError
            If the file cannot be written. An old file of that name then stays whole.

        Examples
        --------
        >>> import petrisis as ps
        >>> import json
        >>> text = ps.solve(ps.sis.strategy(2)).to_json()
        >>> json.loads(text)["horizon"]
        87600.0
        """
        return saved(json_text(self.to_dict()), path)

    def to_csv(self, path: PathLike | None = None) -> str:
        """Convert the result to one CSV table, with its numbers not rounded.

        A text that a spreadsheet would take for a formula gets an apostrophe in front.

        Parameters
        ----------
        path : str or path, optional
            A file to save the text in, as UTF-8. By default nothing is saved.

        Returns
        -------
        str
            The CSV text. Its first line holds the headings.

        Raises
        ------
        FileError
            If the file cannot be written. An old file of that name then stays whole.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.solve(ps.sis.strategy(2)).to_csv().splitlines()[0]
        'name,table,time,value,stderr,low,high'
        """
        return saved(csv_text(self._rows()), path)

    def to_pandas(self) -> "DataFrame":
        """Convert the result to a table of pandas.

        Returns
        -------
        pandas.DataFrame
            The table that `to_csv` writes, with its numbers not rounded.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> list(ps.check(ps.sis.strategy(2)).to_pandas().columns)
        ['check', 'finding']
        """
        return data_frame(self._rows())

    def _text(self) -> str:
        """The heading and the tables, without the warnings."""
        return as_text([self._heading(), *self._tables()])

    def _warning_paragraphs(self) -> list[str]:
        return [f"Warning: {text}" for text in self.warnings]

    def __str__(self) -> str:
        return "\n\n".join([self._text(), *self._warning_paragraphs()])

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return as_html([self._heading(), *self._tables(), *self._warning_paragraphs()])


def as_text(parts: Iterable[Rows | str]) -> str:
    """Paragraphs and tables, with an empty line between them."""
    return "\n\n".join(part if isinstance(part, str) else text_table(part) for part in parts)


def as_html(parts: Iterable[Rows | str]) -> str:
    return "".join(
        html_paragraph(part) if isinstance(part, str) else html_table(part) for part in parts
    )


def json_text(data: object) -> str:
    """The data as strict JSON, in which null stands for a number that is not finite."""
    return json.dumps(_with_finite_numbers(data), indent=2, allow_nan=False)


def _with_finite_numbers(data: object) -> object:
    if isinstance(data, Mapping):
        return {key: _with_finite_numbers(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_with_finite_numbers(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data


def saved(text: str, path: PathLike | None) -> str:
    """Return the text, after writing it to the file if there is one."""
    if path is not None:
        write_atomically(path, text)
    return text


def text_of(report: Report) -> str:
    """A report as text without its warnings, which a command prints apart."""
    return report._text()
