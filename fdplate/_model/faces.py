"""Where the faces of a tank stand, and where they meet.

Each face has two of the tank's three axes as its own, in their direction: east, north and up.
"""

from itertools import combinations
from typing import NamedTuple

from fdplate._model.entries.plate import EDGE_NAMES, Taper
from fdplate._model.entries.tank import NARROWEST, WALLS, Tank

Span = tuple[float, float]
EAST, NORTH, UP = range(3)
# The axis that each outer wall looks along, and the end of that at which it stands.
_STANDS = {"west": (EAST, 0), "east": (EAST, 1), "south": (NORTH, 0), "north": (NORTH, 1)}


class Placement(NamedTuple):
    """A face stands at a `level` on its `normal` axis. Its deflection goes along that axis, times its `sign`.

    Its `extent` is on its own `axes`.
    """

    name: str
    normal: int
    level: float
    sign: int
    extent: tuple[Span, Span]
    thickness: float | Taper

    @property
    def axes(self) -> tuple[int, int]:
        first, second = (axis for axis in (EAST, NORTH, UP) if axis != self.normal)
        return first, second

    @property
    def is_wall(self) -> bool:
        return self.normal != UP

    @property
    def is_inner(self) -> bool:
        return self.is_wall and self.name not in WALLS

    def span(self, axis: int) -> Span:
        """The range that the face takes up on an axis of the tank."""
        return (self.level, self.level) if axis == self.normal else self.extent[self.axes.index(axis)]

    def thickness_at(self, height: float) -> float:
        if not isinstance(self.thickness, Taper):
            return self.thickness
        bottom, top = self.thickness.bottom or 0.0, self.thickness.top or 0.0
        return bottom + (top - bottom) * height / self.extent[1][1]


# A plate by itself lies like a base: it deflects downwards.
FLAT = Placement("", UP, 0.0, -1, ((0.0, 0.0), (0.0, 0.0)), 0.0)


class Joint(NamedTuple):
    """A face is rigidly joined to its `neighbour` from `start` to `end`, which are points of the face.

    A joint with an outer face has the `name` of the edge on that side, and any other that of the neighbour. It may lie
    `on_edge`. `thickness` is the least that the neighbour has there.
    """

    name: str
    neighbour: Placement
    start: tuple[float, float]
    end: tuple[float, float]
    on_edge: bool
    thickness: float

    @property
    def field(self) -> str:
        """The name of the joint's line in a plan."""
        return f"{'edges' if self.on_edge else 'joints'}.{self.name}"


def sides_of(face: str) -> tuple[str, str]:
    """What a reader calls the "bottom" and the "top" of a face."""
    if not face:
        return "bottom", "top"
    return {"x": ("east", "west"), "y": ("north", "south")}.get(face[0], ("outer", "inner"))


def placements(tank: Tank) -> dict[str, Placement]:
    """The outer walls, the inner walls, the base and the lid."""
    plan, rise = ((0.0, tank.a), (0.0, tank.b)), (0.0, tank.height)
    faces = []
    for name in WALLS:
        axis, end = _STANDS[name]
        if name not in tank.without:
            faces.append(Placement(name, axis, plan[axis][end], 2 * end - 1, (plan[1 - axis], rise), tank.walls))
    for axis, walls in enumerate((tank.cross_walls.x, tank.cross_walls.y)):
        for number, wall in enumerate(walls, 1):
            thickness = wall.thickness or tank.walls
            faces.append(Placement(f"{'xy'[axis]}{number}", axis, wall.at, 1, (plan[1 - axis], rise), thickness))
    if isinstance(tank.base, float):
        west, east, south, north = (0.0 if name in tank.without else _toe(tank) for name in _STANDS)
        extent = (0.0 - west, tank.a + east), (0.0 - south, tank.b + north)
        faces.append(Placement("base", UP, 0.0, -1, extent, tank.base))
    if isinstance(tank.lid, float):
        faces.append(Placement("lid", UP, tank.height, 1, plan, tank.lid))
    return {face.name: face for face in faces}


def _toe(tank: Tank) -> float:
    foot = tank.walls.bottom if isinstance(tank.walls, Taper) else tank.walls
    toe = (foot or 0.0) / 2 if tank.toe is None else tank.toe
    return toe if toe >= NARROWEST * max(tank._sides) else 0.0


def joints(tank: Tank) -> dict[str, tuple[Joint, ...]]:
    """The joints of each face, by its name. Each joint is listed on both its faces."""
    faces = placements(tank)
    by_face: dict[str, list[Joint]] = {name: [] for name in faces}
    for first, second in combinations(faces.values(), 2):
        if first.normal != second.normal:
            by_face[first.name].append(_joint(first, second))
            by_face[second.name].append(_joint(second, first))
    edges = EDGE_NAMES["rectangle"]
    return {
        name: tuple(sorted(of_face, key=lambda joint: edges.index(joint.name) if joint.name in edges else len(edges)))
        for name, of_face in by_face.items()
    }


def _joint(face: Placement, neighbour: Placement) -> Joint:
    """The joint of two faces that are square to each other. In a box, any two such faces meet."""
    along, across = 3 - face.normal - neighbour.normal, face.axes.index(neighbour.normal)
    low, high = max(face.span(along)[0], neighbour.span(along)[0]), min(face.span(along)[1], neighbour.span(along)[1])
    start, end = ((station, neighbour.level) if across else (neighbour.level, station) for station in (low, high))
    name = neighbour.name if neighbour.is_inner else EDGE_NAMES["rectangle"][2 * across + (neighbour.sign > 0)]
    heights = (low, high) if along == UP else (face.level,)
    on_edge = neighbour.level in face.extent[across] and (low, high) == face.span(along)
    return Joint(name, neighbour, start, end, on_edge, min(map(neighbour.thickness_at, heights)))
