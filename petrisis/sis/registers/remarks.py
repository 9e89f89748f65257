"""Tell a plant's own columns from those that may hold an input under an unknown heading."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from petrisis.sis.names import INPUTS, spellings
from petrisis.sis.registers.keys import NAMES, folded, is_unit

_REMARK = re.compile(
    r"#.*|(.*\W)?(description|comments?|remarks?|notes?|date|procedure)|area|plant|site|location"
    r"|service|hazard|safe state|owner|status|manufacturer|vendor|supplier|p&id|drawing"
    r"|document|references?|ref\.?|no\.?|nr\.?|id|item|row|(prepared|checked|approved) by",
    re.IGNORECASE,
)
# The numbers under these headings are labels.
_LABEL = re.compile(
    r"(?!.*\b(per|in)\b)(.*[\W_])?(unit|area|loop|line|train|zone|sheet|page|node|cent(re|er)|code"
    r"|set ?point|installed|drawing|document|reference|ref|id|no|nr|(?<=\W)number)\.?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[<>≤≥~≈]?\s*[0-9.,][0-9., ]*(e[-+−]?[0-9]+)?(?P<unit>.*)", re.IGNORECASE)
_SETTING = re.compile(
    r"yes|no|y|n|x|true|false|(low|high|continuous)( demand)?( mode)?|repair|trip|shutdown"
    r"|[0-9]+oo[0-9]+d?|(sil|sc|hft) ?[0-4]|(route )?[12]h|shared|common|staggered"
    r"|(\S+ ){0,2}((hour|day|week|month|year)s?|\S*annual(ly)?|(dai|week|month|quarter|year)ly)",
    re.IGNORECASE,
)
_KNOWN_NAMES = [*NAMES, *(folded(spelling) for name in INPUTS for spelling in spellings(name))]
_LEAST_LIKENESS = 0.8
_CELLS_TRIED = 200


def holds_remarks(names: Sequence[str], units: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether a column that is no known input can be left out.

    `names` and `units` are the parts of its heading, and `cells` are the texts under it. The cells
    count too, because an input in another language has a heading that is like none of ours.
    """
    if any(_REMARK.fullmatch(name) for name in names):
        return True
    if any(map(is_unit, units)) or any(map(_is_like_an_input, [*names, " ".join(names)])):
        return False
    numbers_are_labels = bool(_LABEL.fullmatch(" ".join(names)))
    tried = cells[:_CELLS_TRIED]
    values = [
        text
        for text in tried
        if _SETTING.fullmatch(text)
        or is_unit(text)
        or (_is_number(text) and not numbers_are_labels)
    ]
    return 2 * len(values) < len(tried)


def _is_like_an_input(name: str) -> bool:
    return bool(get_close_matches(folded(name), _KNOWN_NAMES, 1, _LEAST_LIKENESS))


def _is_number(text: str) -> bool:
    number = _NUMBER.fullmatch(text)
    return bool(number and (not number["unit"] or is_unit(number["unit"])))
