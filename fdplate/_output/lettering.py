"""Small print on a plan, placed so that no two labels overprint."""

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes

_SIZE = 7
# In points, with room for a layout that shrinks the axes: the width of a letter, and the height of a line.
_LETTER, _LINE = 5.0, 9.5
# The corners that a label may take round its point, and then its sides.
_AROUND = ((1, 1), (-1, -1), (1, -1), (-1, 1), (0, 1), (0, -1), (1, 0), (-1, 0))


class _Box(NamedTuple):
    """In points, on the axes."""

    x: float
    y: float
    width: float
    height: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            2 * abs(self.x - other.x) < self.width + other.width
            and 2 * abs(self.y - other.y) < self.height + other.height
        )


_TAKEN: WeakKeyDictionary[Axes, list[_Box]] = WeakKeyDictionary()


def write(
    ax: Axes, at: tuple[float, float], text: str, offset: tuple[float, float] | None = None, **style: Any
) -> None:
    """Centred at an `offset` in points, or else beside its point. It moves if it must, and is left out if it cannot."""
    (x0, x1), (y0, y1), box = ax.get_xlim(), ax.get_ylim(), ax.get_position(original=True)
    inches = np.divide(ax.figure.bbox.size, ax.figure.dpi)
    scale = 72 * min(inches[0] * box.width / (x1 - x0), inches[1] * box.height / (y1 - y0))
    x, y, lines, turn = (
        (at[0] - x0) * scale,
        (at[1] - y0) * scale,
        text.split("\n"),
        math.radians(style.get("rotation", 0)),
    )
    c, s = abs(math.cos(turn)), abs(math.sin(turn))
    width, height = np.array([[c, s], [s, c]]) @ [_LETTER * max(map(len, lines)), _LINE * len(lines)]
    offsets = [(i * (gap + width / 2), j * (gap + height / 2)) for gap in (3, 3 + _LINE) for i, j in _AROUND]
    taken = _TAKEN.setdefault(ax, [])
    for dx, dy in [offset, *offsets] if offset else offsets:
        own = _Box(x + dx, y + dy, width, height)
        inside = all(
            size / 2 - 4 <= middle <= scale * room - size / 2 + 4
            for middle, size, room in ((own.x, width, x1 - x0), (own.y, height, y1 - y0))
        )
        if (inside or (dx, dy) == offset) and not any(map(own.overlaps, taken)):
            taken.append(own)
            halo = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.5}
            style |= {"fontsize": _SIZE, "zorder": 6, "bbox": halo, "ha": "center", "va": "center"}
            ax.annotate(text, at, (dx, dy), textcoords="offset points", **style)
            return
