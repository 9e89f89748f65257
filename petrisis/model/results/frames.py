"""Tables for pandas, which is optional."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from petrisis.model.errors import ModelError, PetrisisError

if TYPE_CHECKING:
    from pandas import DataFrame

ESTIMATE_COLUMNS = ("value", "stderr", "low", "high")


class MissingLibraryError(PetrisisError, ImportError):
    """An optional library is not installed."""


def pandas_module() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise MissingLibraryError(
            "to_pandas needs pandas, which is not installed: pip install pandas"
        ) from error
    return pandas


def data_frame(rows: Iterable[Sequence[object]], index: Sequence[str] = ()) -> DataFrame:
    """A table whose first row is its heading. `index` names the columns that label its rows."""
    pandas = pandas_module()
    heading, *body = rows
    frame = pandas.DataFrame(body, columns=list(heading))
    return frame.set_index(list(index)) if index else frame


class NotForDataFrame:
    """For a collection whose items are not the rows of its table, such as a mapping's names.

    `pandas.DataFrame` would quietly list those items. It asks for an array first, and is refused.
    Any other caller gets what NumPy makes of a collection without this method.
    """

    def __array__(self: Any, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy as np

        here = inspect.currentframe()
        caller = here.f_back if here else None
        if caller and caller.f_code.co_qualname == "DataFrame.__init__":
            raise ModelError(
                f"DataFrame cannot read a {type(self).__name__}: call its method .to_pandas()"
            )
        return np.array(list(self), dtype=dtype)
