"""Members are named by the text beside them."""

import re
from collections.abc import Sequence
from typing import Any

import shapely

from fdplate._reading.drawing import strokes
from fdplate._reading.drawing.strokes import Text

# Such as C12, B-3 or 2/A. On another layer, only a text like this counts.
_MARK = re.compile(r"(?=.*\d)(?=.*[^\W\d])[\w./-]{2,10}")
_SIZE = re.compile(
    r"(?i)(?:[ø⌀∅φ]|dia\.? ?)\d+|[\d.]+ ?[x×/] ?[\d.]+(?: ?mm)?|[\d.]+ ?(?:mm|cm|thk\.?|dia\.?|ø)|\d{3,}"
)
# A name lies within so many of its own heights of its member, or within so many metres.
_HEIGHTS, _METRES = 5, 0.6
_LONGEST = 40


def beside(members: Sequence[Any], texts: list[Text], layers: list[str], *, anywhere: bool) -> list[str | None]:
    """For each of some shapes. Texts on their own `layers` come first, and marks on others count if `anywhere`."""
    own = {layer.casefold() for layer in layers}
    usable = [
        each
        for each in texts
        if not _SIZE.fullmatch(each.words)
        and (each.layer.casefold() in own or (anywhere and _MARK.fullmatch(each.words)))
    ]
    names: list[str | None] = [None] * len(members)
    if not (usable and members):
        return names
    lines = shapely.linestrings(
        strokes.coordinates(at for each in usable for at in (each.start, each.end)).reshape(-1, 2, 2)
    )
    reach = [max(_HEIGHTS * each.height, _METRES) for each in usable]

    def rank(pair: list[int]) -> tuple[bool, bool, float]:
        text, member = pair
        is_mark = _MARK.fullmatch(usable[text].words.split()[0])
        return usable[text].layer.casefold() not in own, not is_mark, float(lines[text].distance(members[member]))

    taken = set()
    for text, member in sorted(shapely.STRtree(members).query(lines, "dwithin", reach).T.tolist(), key=rank):
        if text not in taken and names[member] is None:
            taken.add(text)
            first, *rest = usable[text].words.split()
            names[member] = first if _SIZE.fullmatch(" ".join(rest).strip("()")) else usable[text].words[:_LONGEST]
    return names


def distinct(names: Sequence[str | None], taken: set[str]) -> list[str | None]:
    """Drawings often give one mark to all members of a type. The names found join those that are `taken`."""
    found: list[str | None] = []
    counts: dict[str, int] = {}
    for name in names:
        own = name
        while name and own and own.casefold() in taken:
            counts[name] = counts.get(name, 1) + 1
            own = f"{name} ({counts[name]})"
        taken |= {own.casefold()} if own else set()
        found.append(own)
    return found
