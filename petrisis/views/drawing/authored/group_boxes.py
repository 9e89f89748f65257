"""Draw a box around each group that the author has kept together."""

from collections import defaultdict
from collections.abc import Mapping

from petrisis.views.drawing.authored.geometry import box_array, meetings
from petrisis.views.drawing.lettering import Widths, height_of, width_of
from petrisis.views.drawing.notation import GroupPath, enclosing_groups, group_title, parent_group
from petrisis.views.drawing.placed import Box, Text, box_around

_PADDING = 9.0
_ABOVE_TITLE = 6.0


def group_boxes(contents: list[tuple[GroupPath, Box]], widths: Widths) -> dict[GroupPath, Box]:
    """The boxes that hold all of their group's contents, and nothing else.

    A group that has no such box gets none, and neither do the groups in it.
    """
    held: dict[GroupPath, list[Box]] = defaultdict(list)
    counts: dict[GroupPath, int] = defaultdict(int)
    for innermost, box in contents:
        held[innermost].append(box)
        for group in enclosing_groups(innermost):
            counts[group] += 1
    boxes = {}
    for group in sorted(counts, key=len, reverse=True):
        boxes[group] = _with_title(group, box_around(held[group]).grown(_PADDING), widths)
        held[parent_group(group)].append(boxes[group])

    everything = box_array(box for _, box in contents)
    kept: dict[GroupPath, Box] = {}
    siblings: dict[GroupPath, list[Box]] = defaultdict(list)
    for group in sorted(counts, key=len):
        box, parent = boxes[group], parent_group(group)
        holds_only_its_own = meetings(box_array([box]), everything).sum() == counts[group]
        is_apart = not any(box.meets(other) for other in siblings[parent])
        if holds_only_its_own and is_apart and (not parent or parent in kept):
            kept[group] = box
            siblings[parent].append(box)
    return kept


def titles_of(boxes: Mapping[GroupPath, Box]) -> list[Text]:
    return [
        Text(group_title(group), complex(box.left + _PADDING, box.top + _ABOVE_TITLE))
        for group, box in boxes.items()
    ]


def _with_title(group: GroupPath, box: Box, widths: Widths) -> Box:
    title = group_title(group)
    right = max(box.right, box.left + width_of(title, widths) + 2 * _PADDING)
    return Box(box.left, box.top - height_of(title) - _ABOVE_TITLE, right, box.bottom)
