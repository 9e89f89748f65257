"""The value that each history of a simulation gave for each measure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from petrisis.model.files import PathLike
from petrisis.model.frozen import FrozenMap
from petrisis.model.results.frames import NotForDataFrame, pandas_module
from petrisis.model.results.report import saved
from petrisis.model.results.tables import csv_text

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame

_HISTORIES_AT_ONCE = 10_000  # As Python numbers, the values take several times their own room.


class Samples(NotForDataFrame, Mapping[str, "NDArray[Any]"]):
    """A read-only mapping from the name of each measure to an array of each history's value.

    `Result.samples` gives it. Item `i` of an array belongs to history `i`, which
    `TokenGame(net, seed, history=i)` plays again. A `TimeTo` whose condition was not met by the
    horizon has the value `math.inf`. The arrays are read-only.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
    >>> result.samples["pfd_avg"].shape
    (1000,)
    """

    def __init__(self, values: Mapping[str, NDArray[Any]]) -> None:
        self._values = FrozenMap(values, "measure")

    def __getitem__(self, name: str) -> NDArray[Any]:
        view = self._values[name].view()
        view.flags.writeable = False  # Sorting it in place would lose the order of the histories.
        return view

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        import numpy as np

        if not isinstance(other, Mapping) or self.keys() != other.keys():
            return False
        return all(np.array_equal(values, other[name]) for name, values in self.items())

    def __repr__(self) -> str:
        return f"<Samples of {self._histories:,} histories: {', '.join(map(repr, self))}>"

    @property
    def _histories(self) -> int:
        return max(map(len, self.values()), default=0)

    def to_csv(self, path: PathLike | None = None) -> str:
        """Convert the samples to CSV, with a row for each history and a column for each measure.

        Parameters
        ----------
        path : str or path, optional
            A file to save the text in, as UTF-8. By default nothing is saved.

        Returns
        -------
        str
            The CSV text. Its first column has the number of the history. No number is rounded.

        Raises
        ------
        FileError
            If the file cannot be written. An old file of that name then stays whole.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
        >>> result.samples.to_csv().startswith("history,pfd_avg")
        True
        """
        return saved(csv_text(self._rows()), path)

    def to_pandas(self) -> DataFrame:
        """Convert the samples to a table of pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each `history`, and a column for each measure.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
        >>> result.samples.to_pandas().shape
        (1000, 5)
        """
        return pandas_module().DataFrame(dict(self)).rename_axis("history")

    def _rows(self) -> Iterator[Sequence[object]]:
        yield ["history", *self]
        for first in range(0, self._histories, _HISTORIES_AT_ONCE):
            end = min(first + _HISTORIES_AT_ONCE, self._histories)
            columns = (values[first:end].tolist() for values in self.values())
            yield from zip(range(first, end), *columns, strict=True)
