"""The tables of a function file, whose keys have many names, and the changes that replace them."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from petrisis.formats.documents.tables import Table
from petrisis.model.errors import ModelError
from petrisis.sis.functions.keys import argument_of, without
from petrisis.sis.koon.koon import FLAGS
from petrisis.sis.names import written_names

_VOTING_WORDS = {"K": "voting", "N": "voting"}  # As error messages call its parts.
_FLAGS = (*FLAGS, "shared")


@dataclass(frozen=True)
class Keys:
    """A table whose keys can be looked up by their standard names."""

    table: Table
    written: dict[str, str]

    @classmethod
    def of(cls, table: Table, allowed: Collection[str]) -> "Keys":
        """Refuse an unknown key, or a second name of one input, at its own line."""
        seen = []
        for key in table:
            seen.append(key)
            with table.blamed(key):
                written_names(seen, allowed, "key")
        return cls(table, written_names(seen, allowed))

    def __contains__(self, name: str) -> bool:
        return name in self.written

    def get(self, name: str, *types: type) -> Any:
        return self.table.get(self.written[name], *types) if name in self.written else None

    def require(self, *names: str) -> None:
        self.table.require(*(self.written.get(name, name) for name in names))

    def values(self, leaving_out: Collection[str] = ()) -> dict[str, Any]:
        """The inputs by their standard names."""
        return {name: self._value(name) for name in self.written if name not in leaving_out}

    def _value(self, name: str) -> Any:
        value = self.get(name, float, str, bool, list)
        values = value if isinstance(value, list) else [value]
        if name not in _FLAGS and any(isinstance(each, bool) for each in values):
            key = self.written[name]
            raise self.table.error(f"{key!r} must be a number, not true or false", key)
        return value

    def without(self, names: Mapping[str, Any]) -> "Keys":
        """Without the keys that give the same arguments as these."""
        return Keys(self.table, without(self.written, names))

    def changed(self, changes: Mapping[str, Any]) -> "Keys":
        """A change takes the place of any key that gives the same argument."""
        own = {name: self.written.get(name, name) for name in changes}
        items = self.table.items | {own[name]: value for name, value in changes.items()}
        return Keys(replace(self.table, items=items), without(self.written, changes) | own)

    def titled(self, title: str) -> "Keys":
        return replace(self, table=self.table.titled(title))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give an error the line of the first key that it mentions."""
        try:
            yield
        except ModelError as error:
            raise self.table.error(str(error), first_key_in(str(error), self.written)) from None


def first_key_in(message: str, written: Mapping[str, str]) -> str | None:
    """The first input that an error mentions, as it was written. `written` is by standard names."""
    by_argument = {argument_of(name): key for name, key in written.items()}
    for word in re.findall(r"\w+", re.sub(r"^(\w+ '[^']*': )+", "", message)):
        name = _VOTING_WORDS.get(word, word)
        if name in written or name in by_argument:
            return written.get(name) or by_argument[name]
        if name in written.values():
            return name
    return None
