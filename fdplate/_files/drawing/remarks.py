"""What a reader has to say about a drawing. Each remark keeps its shape, so that it can be placed and drawn."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import shapely
from shapely import Geometry

from fdplate._files.drawing import strokes

# A note says what was done, a doubt becomes a warning, and a fault a refusal.
NOTE, DOUBT, FAULT = "note", "doubt", "fault"
_MOST_PLACES = {NOTE: 6, DOUBT: 12, FAULT: 100}


class Remark(NamedTuple):
    """Some `words` about a `shape`, which may be empty. In them, {places} stands for where such shapes lie."""

    level: str
    words: str
    shape: Geometry

    @property
    def is_left_out(self) -> bool:
        return self.level == FAULT or self.words.startswith("Left out")


class Remarks(list[Remark]):
    """The remarks on one entry of a model."""

    def add(self, level: str, words: str, shapes: Iterable[Geometry]) -> None:
        self.extend(Remark(level, words, shape) for shape in shapes)

    def sentences(self, level: str, place: Callable[[complex], str]) -> list[str]:
        """The remarks of a level, each once with all its places."""
        points: dict[str, list[complex]] = defaultdict(list)
        for _, words, shape in (remark for remark in self if remark.level == level):
            is_points = isinstance(shape, shapely.MultiPoint) or shape.is_empty
            points[words] += strokes.points_of(shape) if is_points else [strokes.inside(shape)]
        sentences = []
        for words, own_points in points.items():
            places, most = list(dict.fromkeys(map(place, own_points))), _MOST_PLACES[level]
            listing = ", ".join(places[:most]) or "an unknown place"
            if len(places) > most:
                listing += f" and {len(places) - most} more"
            sentences.append(words.replace("{places}", listing))
        return sentences
