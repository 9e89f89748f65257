"""Find the line of each key in a valid TOML text, which tomllib does not tell."""

import tomllib
from collections.abc import Iterator

from petrisis.formats.documents.toml_syntax import TOKEN

KeyPath = tuple[str | int, ...]


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of a key, or else of the nearest table around it. Numbers index arrays."""
    lines = _Scanner(text).run()
    while path and path not in lines:
        path = path[:-1]
    return lines.get(path)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in TOKEN.finditer(text + "\n"):
        if not match[0].startswith("#"):
            yield match[0], line
        line += match[0].count("\n")


class _Scanner:
    def __init__(self, text: str) -> None:
        self.rest = _tokens(text)
        self.token, self.line = next(self.rest)
        self.lines: dict[KeyPath, int] = {}
        self.last_index: dict[KeyPath, int] = {}

    def advance(self) -> str:
        token = self.token
        self.token, self.line = next(self.rest, ("", self.line))
        return token

    def skip(self, *signs: str) -> int:
        count = 0
        while self.token in signs:
            self.advance()
            count += 1
        return count

    def run(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        self.skip("\n")
        while self.token:
            if self.token == "[":
                table = self.header()
            else:
                self.pair(table)
            self.skip("\n")
        return self.lines

    def key(self, path: KeyPath) -> KeyPath:
        while True:
            word = self.advance()
            path = (*path, tomllib.loads(f"key = {word}")["key"] if word[0] in "\"'" else word)
            self.lines.setdefault(path, self.line)
            if not self.skip("."):
                return path
            if path in self.last_index:
                path = (*path, self.last_index[path])

    def header(self) -> KeyPath:
        is_array = self.skip("[") == 2
        path = self.key(())
        if is_array:
            self.last_index[path] = self.last_index.get(path, -1) + 1
            path = (*path, self.last_index[path])
        self.lines[path] = self.line
        self.skip("]")
        return path

    def pair(self, table: KeyPath) -> None:
        path = self.key(table)
        self.skip("=")
        self.value(path)

    def value(self, path: KeyPath) -> None:
        self.lines.setdefault(path, self.line)
        if self.token not in ("[", "{"):
            while self.token not in (",", "]", "}", "\n"):
                self.advance()
            return
        is_table, index = self.advance() == "{", 0
        self.skip("\n")
        while self.token not in ("]", "}"):
            if is_table:
                self.pair(path)
            else:
                self.value((*path, index))
            index += 1
            self.skip(",", "\n")
        self.advance()
