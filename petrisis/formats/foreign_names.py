"""Names that are unique, and names that other tools accept."""

import re
import unicodedata

# Words that GreatSPN or Storm keep for themselves.
_RESERVED = re.compile(
    "True|False|If|when|ever|Min|Max|Mod|Abs|Pow|Fract|Exp|Sqrt|Floor|Ceil|Round|Factorial|Binomial"
    "|Sin|Cos|Tan|Card|CN|All|Subclass|Infinite|Act|clock|in|is|ordered|unordered|circular|enum"
    "|true|false|min|max|floor|ceil|loc"
)


class Namespace:
    """Hands out each name once."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}

    def take(self, wanted: str) -> str:
        name = wanted
        while name in self._last:
            self._last[wanted] += 1
            name = f"{wanted}_{self._last[wanted]}"
        self._last[name] = 1
        return name

    def identifiers(self, names: list[str]) -> dict[str, str]:
        """An ASCII identifier for each name. One that is such already keeps it if it can."""
        wanted = {name: _identifier(name) for name in names}
        order = sorted(names, key=lambda name: wanted[name] != name)
        return {name: self.take(wanted[name]) for name in order}


def _identifier(name: str) -> str:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    word = re.sub(r"[^A-Za-z0-9_]+", "_", letters)
    if not word[:1].isalpha():
        word = "n" + word
    return word + "_" if _RESERVED.fullmatch(word) else word
