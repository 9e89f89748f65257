"""Split the text of an expression into tokens, and point at a position in it."""

import re
from typing import NamedTuple

from petrisis.model.errors import LimitError, ModelError
from petrisis.model.expressions.literals import (
    FRACTION_SIGNS,
    LOST_EXPONENT_HINT,
    MINUS_SIGNS,
    TIMES_SIGNS,
    Unit,
    lost_exponent_at,
    numeral_at,
    separator_hint,
    unit_at,
)

MAX_LENGTH = 1_000_000
KEYWORDS = frozenset({"and", "or", "not", "if", "else", "true", "false"})
QUOTE_MARKS = "`\"'"

_LETTER = r"[\w\u0300-\u036f]"  # Combining accents belong to the letter before them.
# A word does not start with a digit. It may have dots inside, as in `pump.up`.
WORD = re.compile(rf"[^\W\d]{_LETTER}*(?:\.{_LETTER}+)*")
# Inside quotes, a doubled quote mark stands for the mark itself.
QUOTED = "|".join(f"{mark}(?:[^{mark}]|{mark}{mark})*+{mark}" for mark in QUOTE_MARKS)
_LONG_SIGN = r"\*\*|&&|\|\||[<>=!:+\-]=|<>"
_SHORT_SIGN = rf"[-+*/^<>=!&|?:,;()\[\]#%≤≥≠{MINUS_SIGNS}{TIMES_SIGNS}]"
_SIGNS_BY_THEMSELVES = "(,/^;"  # They start no longer token, so they need no search.
_STARTS_A_NUMBER = "0123456789." + FRACTION_SIGNS
_TOKEN = re.compile(
    r"(?P<space>\s+)"
    rf"|(?P<word>{WORD.pattern})"
    rf"|(?P<quoted>{QUOTED})"
    rf"|(?P<sign>{_LONG_SIGN}|{_SHORT_SIGN})"
)
_STANDARD_SPELLING = {
    "**": "^",
    "&&": "and",
    "&": "and",
    "||": "or",
    "|": "or",
    "<>": "!=",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    **dict.fromkeys(MINUS_SIGNS, "-"),
    **dict.fromkeys(TIMES_SIGNS, "*"),
}

# How many characters of a long text an error shows, on each side of the fault.
_SHOWN_BEFORE = 50
_SHOWN_AFTER = 40


class Token(NamedTuple):
    """One item of a text, which stands at `start:end`. Its `text` has the standard spelling.

    A number has a `value`. A `unit` that follows a number or a closing bracket is part of it.
    """

    kind: str  # "number", "word", "quoted", "sign" or "end". Keywords are signs.
    text: str
    start: int
    end: int
    value: float = 0.0
    unit: Unit | None = None


def check_length(text: str) -> str:
    """Return the text of an expression, unless it is too long."""
    if len(text) > MAX_LENGTH:
        raise LimitError(f"an expression may have {MAX_LENGTH:,} characters, not {len(text):,}")
    return text


def tokenize(text: str) -> list[Token]:
    """The tokens of a text, without the spaces. The last one is of the kind "end"."""
    check_length(text)
    tokens: list[Token] = []
    after = ""  # The last token, leaving aside signs that may belong to the next number.
    position = 0
    while position < len(text):
        if text[position] == " ":  # The commonest token, which is not worth making.
            position += 1
            continue
        token = None
        if text[position] in _SIGNS_BY_THEMSELVES:
            token = Token("sign", text[position], position, position + 1)
        elif text[position] in _STARTS_A_NUMBER:
            token = _number(text, position, after)
        token = token or _other_token(text, position)
        if token.kind != "space":
            tokens.append(token)
            if token.text not in ("+", "-"):
                after = token.text
        position = token.end
    tokens.append(Token("end", "", position, position))
    return tokens


def _number(text: str, start: int, after: str) -> Token | None:
    lost = lost_exponent_at(text, start)
    if lost and re.search(f"[xX{TIMES_SIGNS}]", lost):  # With `*`, it is ordinary arithmetic.
        raise error_at(text, start, f"{lost!r} is in doubt", LOST_EXPONENT_HINT)
    numeral = numeral_at(text, start, after)
    if numeral is None:
        return None
    unit = unit_at(text, numeral.end)
    end = unit.end if unit else numeral.end
    return Token("number", text[start:end], start, end, numeral.value, unit)


def _other_token(text: str, start: int) -> Token:
    match = _TOKEN.match(text, start)
    if not match:
        hint = separator_hint(text[max(0, start - 1) : start + 5])
        if text[start] in QUOTE_MARKS:
            raise error_at(text, start, "a quote is not closed", hint)
        raise error_at(text, start, f"unexpected {text[start]!r}", hint)
    if match[0] == ")" and (unit := unit_at(text, match.end())):
        return Token("sign", ")", start, unit.end, unit=unit)
    return _token(match)


def _token(match: re.Match[str]) -> Token:
    kind = str(match.lastgroup)
    text = match[0]
    if kind == "quoted":
        mark = text[0]
        text = text[1:-1].replace(mark + mark, mark)
    elif kind == "sign":
        text = _STANDARD_SPELLING.get(text, text)
    elif text.lower() in KEYWORDS:
        kind = "sign"
        text = text.lower()
    return Token(kind, text, match.start(), match.end())


def is_plain(name: str) -> bool:
    """Whether a name can stand in an expression without quotes."""
    is_word = bool(WORD.fullmatch(name)) and name[0] not in FRACTION_SIGNS
    return is_word and name.lower() not in KEYWORDS


def quote(name: str) -> str:
    """A name as it is written in an expression."""
    return name if is_plain(name) else "`" + name.replace("`", "``") + "`"


def error_at(text: str, at: int, problem: str, hint: str = "") -> ModelError:
    """An error that shows the text, with a caret under the character at fault."""
    start = max(0, at - _SHOWN_BEFORE)
    end = at + _SHOWN_AFTER
    before = text[start:at]
    if start > 0:
        before = "..." + before
    after = text[at:end]
    if end < len(text):
        after += "..."
    excerpt = re.sub(r"\s", " ", before + after)
    caret = " " * len(before) + "^"
    return ModelError(f"{problem} at column {at + 1}{hint}\n    {excerpt}\n    {caret}")
