"""Parse TOML within limits, and say why a text is not TOML."""

import re
import tomllib
from typing import Any

from petrisis.formats.documents.source import MAX_DEPTH, Source
from petrisis.model.errors import FileError

MAX_CHARACTERS = 20_000_000

# A closing quote is optional, so that a broken file is still scanned only once.
_STRING = (
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"
)
_COMMENT = r"#[^\n]*"
TOKEN = re.compile(rf"""{_STRING}|{_COMMENT}|[\[\]{{}}=,.\n]|[^\s\[\]{{}}=,.#"']+""")

# Tried in this order on the line at fault, once its texts and its comment are taken out.
_CAUSES = {
    "^```": "take out the Markdown fence",
    "[“”‘’„]": "use straight quotes, not typographic ones",
    r"[^\S \t]|[\u200b\ufeff]": "the line has a no-break or invisible space; use a plain one",
    r"=\s*[-+]?[0-9.]+,[0-9]": (
        "a comma in a number may be a decimal comma or a thousands separator; "
        "write a decimal point and no separator"
    ),
    r"=\s*[-+]?[0-9]+[ '][0-9]{3}": "write the number without a thousands separator",
    r"=\s*(?:[-+]?\.[0-9]|[-+]?[0-9]+\.(?![0-9]))": "a decimal point needs a digit on each side",
    r"=\s*[-+]?0[0-9]": "a number cannot start with a zero",
    r"=\s*−": "write the minus sign as -",
    r"=\s*(?:True|False|TRUE|FALSE)\b": "write true or false in lower case",
    r"^\s*[^\s=\[][^=]*?(?:[^\x00-\x7f]|\s[^\s=.])[^=]*=|^\s*[^\x00-\x7f].*=": (
        "a name with spaces, signs or accents needs quotes"
    ),
    r"=\s*(?!true\b|false\b|inf\b)(?:[^\W\d]|[0-9.]+(?:[eE][-+]?[0-9]+)?+\s*[^\s\d.,}\]])": (
        'a text, an expression or a number with a unit needs quotes, as in "10y"'
    ),
}


def parse_toml(source: Source) -> dict[str, Any]:
    if len(source.text) > MAX_CHARACTERS:
        raise source.past_limit(f"TOML has a limit of {MAX_CHARACTERS:,} characters")
    _check_depth(source)
    try:
        return tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), source) from None
    except ValueError:  # Python refuses to convert thousands of digits.
        raise source.past_limit("a number has too many digits") from None


def _check_depth(source: Source) -> None:
    """tomllib recurses on brackets, and takes quadratic time on a key with many dots."""
    brackets = dots = 0
    for match in TOKEN.finditer(source.text):
        token = match[0]
        if token == ".":
            dots += 1
        elif token in "[]{}=,\n":
            dots = 0
            brackets += (token in "[{") - (token in "]}")
        if brackets + dots > MAX_DEPTH:
            line = source.text.count("\n", 0, match.start()) + 1
            raise source.past_limit(f"nested deeper than the limit of {MAX_DEPTH} levels", line)


def _explained(message: str, source: Source) -> FileError:
    lines = source.text.rstrip("\n").split("\n")
    problem, _, place = message.rpartition(" (at ")
    found = re.match(r"line ([0-9]+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1][:200]
    bare = re.sub(f"{_STRING}|{_COMMENT}", lambda match: "" if match[0][0] == "#" else '""', line)
    if problem.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        cause = "this name is given twice"
    else:
        causes = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, bare))
        cause = next(causes, problem[:1].lower() + problem[1:200])
    shown = "".join(letter if letter.isprintable() else " " for letter in line.strip())
    return source.error(f"not valid TOML: {cause}\n    {shown}", number)
