"""Names for the arrays and matrices that are passed around."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Sparse = Any  # A `scipy.sparse.csr_array`.
