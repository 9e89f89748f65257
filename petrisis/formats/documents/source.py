"""The text of a file, however it was saved, and messages that point into it."""

import codecs
import os
from dataclasses import dataclass, field

from petrisis.formats.documents.encodings import (
    decode_as_declared,
    decode_as_windows,
    wide_encoding,
)
from petrisis.formats.documents.gallery import file_called, gallery_hint
from petrisis.model.errors import FileError, LimitError
from petrisis.model.files import PathLike
from petrisis.model.notices import Notice, NoticeKind

MAX_MEGABYTES = 50
MAX_BYTES = MAX_MEGABYTES * 10**6
MAX_DEPTH = 100  # Of nested tables or elements.

_ZIP_SIGNATURE = b"PK\x03\x04"
_GZIP_SIGNATURE = b"\x1f\x8b"
_BYTE_ORDER_MARK = "\ufeff"
_END_PADDING = "\x1a\0"  # DOS ends a file with Ctrl-Z, and some programs add null characters.


@dataclass
class Source:
    """A file that is being read or written, and the remarks that were made about it.

    `first_line` is above 1 for a text that is part of a larger file. `notes` maps each remark to
    the names of the elements that it is about.
    """

    name: str
    text: str = ""
    first_line: int = 1
    notes: dict[str, list[str]] = field(default_factory=dict)
    encoding_note: str = ""

    def error(self, problem: str, line: int | None = None) -> FileError:
        """An error to raise, which names the file and the line."""
        # A guessed encoding may be the real cause.
        note = f"; note: {self.encoding_note}" if self.encoding_note else ""
        return FileError(f"{self._where(line)}: {problem}{note}")

    def past_limit(self, problem: str, line: int | None = None) -> LimitError:
        """Like `error`, for a file that is too large or too deeply nested."""
        return LimitError(f"{self._where(line)}: {problem}")

    def _where(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {self.first_line + line - 1}"

    def note(self, remark: str, *names: str) -> None:
        """Keep a warning. The same remark about many elements makes one warning."""
        self.notes.setdefault(remark, []).extend(names)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """One warning for each remark, with the file and some of the elements that it is about."""
        notices = []
        for remark, names in self.notes.items():
            about = f" ({some_of(names)})" if names else ""
            notices.append(Notice(NoticeKind.FILE, f"{self.name}: {remark}{about}"))
        return tuple(notices)


def some_of(names: list[str], most: int = 4) -> str:
    """The first few different names in quotes, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(repr, distinct[:most])) + rest


def excerpt(text: str, most: int = 60) -> str:
    """The start of a text from a file, in quotes, so that a message stays short."""
    return repr(text[:most])


def name_of(path: PathLike) -> str:
    """The path as a text for messages. Anything that is not a path is refused."""
    if not isinstance(path, str | os.PathLike):
        raise FileError(f"expected the path of a file, not {path!r}")
    name = os.fsdecode(path)
    if "\0" in name:
        raise FileError(f"{name!r} is no path: it has a null character")
    return name


def read_source(path: PathLike) -> Source:
    """Read and decode a file, or a model of the gallery. Every line end becomes a line feed."""
    source = Source(file_called(name_of(path)))
    try:
        with open(source.name, "rb") as file:
            data = file.read(MAX_BYTES + 1)  # A pipe or a device has no size to ask for.
    except OSError as error:
        hint = gallery_hint(source.name) if isinstance(error, FileNotFoundError) else ""
        raise FileError(f"cannot read {source.name}: {error.strerror or error}{hint}") from None
    if len(data) > MAX_BYTES:
        raise source.past_limit(f"the file is larger than the limit of {MAX_MEGABYTES} MB")
    if data.startswith((_ZIP_SIGNATURE, _GZIP_SIGNATURE)):
        raise source.error("this is a compressed archive; unpack it first")
    text = _decode(data, source).lstrip(_BYTE_ORDER_MARK).rstrip(_END_PADDING)
    if "\0" in text:
        raise source.error("this is not a text file")
    if not text.strip():
        raise source.error("the file is empty")
    source.text = text.replace("\r\n", "\n").replace("\r", "\n")
    return source


def _decode(data: bytes, source: Source) -> str:
    """Try the encodings from the surest to the least sure. A guess gives a warning."""
    if wide := wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError:
            raise source.error(f"the file starts as {wide.upper()}, but is damaged") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        # UTF-8 goes before the declared encoding: editors convert a file and leave its
        # declaration, and a text in another encoding is hardly ever valid UTF-8.
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    text = decode_as_declared(data)
    if text is not None:
        return text
    source.encoding_note = (
        f"line {line} is not UTF-8, and what is not was read as Windows-1252. Numbers are not "
        "affected; if names look wrong, save the file as UTF-8"
    )
    source.note(source.encoding_note)
    return decode_as_windows(data)
