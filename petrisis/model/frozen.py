"""A read-only mapping that can be hashed and pickled, and that suggests a name on a miss."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from petrisis.model.errors import unknown
from petrisis.model.pictures import Printer

V = TypeVar("V")


class FrozenMap(Mapping[str, V]):
    """A read-only copy of a mapping.

    Parameters
    ----------
    items : mapping or iterable of pairs, optional
        The values by name. By default there are none.
    kind : str, default "name"
        What a key is called in the error for an unknown one, such as "place".
    """

    __slots__ = ("_items", "_kind")

    def __init__(
        self, items: Mapping[str, V] | Iterable[tuple[str, V]] = (), kind: str = "name"
    ) -> None:
        self._items: dict[str, V] = dict(items)
        self._kind = kind

    def __getitem__(self, key: str) -> V:
        if key not in self._items:
            raise unknown(self._kind, key, self._items)
        return self._items[key]

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.pretty(self._items)
