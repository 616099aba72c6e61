"""What the name of a layer says of it, and the names that members take from the text beside them."""

import re
from collections import Counter
from collections.abc import Sequence

import shapely
from shapely import Geometry

from fdplate._files.drawing import strokes
from fdplate._files.drawing.strokes import Text

# The first that fits the name of a layer counts.
_USES = {
    "openings": r"open|void|hole|shaft|riser|öffn|oeffn|ausspar|durchbr|tr[ée]mie|hueco|洞|開口|отверст",
    "columns": r"column|colonn|(?<![a-z])s?(col|pile|pier|post)s?(?![a-z])|st[üu]e?tz|pfahl|poteau|pilar|柱|колон",
    "walls": r"wall|core|wand|wänd|voile|mur|墙|壁|стен",
    "beams": r"beam|girder|unterzug|träger|poutre|viga|梁|балк",
    "slab": r"slab|floor|flor|deck|raft|plate|outline|edge|decke|platte|dalle|losa|板|плит",
}
# Such as C12, B-3 or 2/A. On another layer, only a text like this counts.
_MARK = re.compile(r"(?=.*\d)(?=.*[^\W\d])[\w./-]{2,10}")
_SIZE = re.compile(
    r"(?i)(?:[ø⌀∅φ]|dia\.? ?)\d+|[\d.]+ ?[x×/] ?[\d.]+(?: ?mm)?|[\d.]+ ?(?:mm|cm|thk\.?|dia\.?|ø)|\d{3,}"
)
# A name lies within so many of its own heights of its member, or within so many metres.
_HEIGHTS, _METRES = 5, 0.6
_LONGEST = 40


def use_of(layer: str) -> str | None:
    """The kind of member that the name of a layer speaks of."""
    return next((use for use, pattern in _USES.items() if re.search(pattern, layer.casefold())), None)


def beside(members: Sequence[Geometry], texts: list[Text], layers: list[str], use: str) -> list[str | None]:
    """The name of each of some shapes, which have a `use` such as "columns".

    Texts on their own `layers` come first, and then those on a layer that is named for that use. A column also takes
    a mark from any layer that is named for no other member.
    """
    own_layers = {layer.casefold() for layer in layers}
    uses = {layer: use if layer.casefold() in own_layers else use_of(layer) for layer in {text.layer for text in texts}}
    usable = []
    for label in texts:
        is_mark = use == "columns" and uses[label.layer] in (None, "slab") and _MARK.fullmatch(label.words)
        if (uses[label.layer] == use or is_mark) and not _SIZE.fullmatch(label.words):
            usable.append(label)
    names: list[str | None] = [None] * len(members)
    if not (usable and members):
        return names
    lines = shapely.linestrings(
        strokes.coordinates(at for label in usable for at in (label.start, label.end)).reshape(-1, 2, 2)
    )
    reach = [max(_HEIGHTS * label.height, _METRES) for label in usable]

    def rank(pair: list[int]) -> tuple[bool, bool, bool, float]:
        (words, layer, *_), distance = usable[pair[0]], float(lines[pair[0]].distance(members[pair[1]]))
        return layer.casefold() not in own_layers, uses[layer] != use, not _MARK.fullmatch(words.split()[0]), distance

    taken = set()
    for text, member in sorted(shapely.STRtree(members).query(lines, "dwithin", reach).T.tolist(), key=rank):
        if text not in taken and names[member] is None:
            taken.add(text)
            first, *rest = usable[text].words.split()
            names[member] = first if _SIZE.fullmatch(" ".join(rest).strip("()")) else usable[text].words[:_LONGEST]
    return names


def distinct(name: str, taken: Counter[str]) -> str:
    """A name that is not yet `taken`, and joins those. Drawings often give one mark to all members of a type."""
    free = name
    while taken[free.casefold()]:
        taken[name.casefold()] += 1
        free = f"{name} ({taken[name.casefold()]})"
    taken[free.casefold()] += 1
    return free
