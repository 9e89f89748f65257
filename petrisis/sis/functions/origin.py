"""The file that a safety function was read from, so that its report can name it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from petrisis.formats.documents.gallery import file_called
from petrisis.formats.documents.source import MAX_BYTES, Source, name_of, read_source
from petrisis.model.files import PathLike
from petrisis.sis.functions.description import FunctionDescription

# It is no field, so a function that `dataclasses.replace` has changed does not have it.
_ATTRIBUTE = "_origin"


@dataclass(frozen=True)
class Origin:
    """`changes` replaced values of the file. `sha256` is None if the bytes are not certain."""

    file: str
    sha256: str | None
    changes: Mapping[str, Any]
    sheet: str | None = None  # Of a workbook, if one was asked for.


def read_with_origin(path: PathLike, changes: Mapping[str, Any]) -> tuple[Source, Origin]:
    """A file that changes while it is read gets no checksum."""
    before = _checksum(file_called(name_of(path)))
    source = read_source(path)
    is_steady = _checksum(source.name) == before
    return source, Origin(source.name, before if is_steady else None, dict(changes))


def _checksum(name: str) -> str | None:
    """None for a pipe, which can be read only once, and for a file that the reader will refuse."""
    path = Path(name)
    try:
        if path.is_file() and path.stat().st_size <= MAX_BYTES:
            return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        pass
    return None


def keep_origin(function: FunctionDescription, origin: Origin) -> None:
    object.__setattr__(function, _ATTRIBUTE, origin)


def origin_of(function: FunctionDescription) -> Origin | None:
    """None for a function that was built or changed in Python."""
    return getattr(function, _ATTRIBUTE, None)
