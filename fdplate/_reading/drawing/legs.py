"""The centre lines and thicknesses of a wall that is drawn as its outline: straight, or an L, a T, a U or a box."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import shapely

from fdplate._plan import shapes
from fdplate._plan.paths import Path
from fdplate._reading.drawing import network, strokes

_MOST_CORNERS = 1500


class Leg(NamedTuple):
    """A centre line. Its `thickness` is 0 if the drawing gives none."""

    path: Path
    thickness: float = 0.0

    def body(self, beyond: float = 0.0) -> Any:
        """It may reach `beyond` its ends."""
        step = beyond * complex(self.path.tangent(0.5))
        line = strokes.string([Path(self.path.start - step, self.path.end + step)])
        return line.buffer(self.thickness / 2, cap_style="flat")


def of(body: Any, gap: float) -> list[Leg]:
    """A leg lies between two parallel faces that are longer than they are apart."""
    rings = shapes.signed_rings(body.simplify(gap / 8))
    faces = [face for ring in rings for face in shapes.ring((ring[:-1] @ [1, 1j]).tolist())]
    if len(faces) > _MOST_CORNERS:
        return []
    roomy = body.buffer(gap / 2, join_style="mitre")
    shapely.prepare(roomy)
    parts = [leg for leg in _between(faces, gap) if roomy.covers(leg.body())]
    legs = [leg for leg in _in_line(parts, roomy, gap) if leg.path.length >= leg.thickness - gap / 8]
    # A square is a leg both ways.
    legs = [
        leg for k, leg in enumerate(legs) if not any(each.body().buffer(gap).covers(leg.body()) for each in legs[:k])
    ]
    return [leg._replace(path=_to_junctions(leg, legs, roomy, gap)) for leg in legs]


def _between(faces: list[Path], gap: float) -> Iterator[Leg]:
    for first, second in combinations(sorted(faces, key=lambda face: -face.length), 2):
        way = (first.end - first.start) / first.length
        start, end = (second.start - first.start) / way, (second.end - first.start) / way
        # The wall is on the left of each face, so the other runs back above it.
        low, high, thickness = max(end.real, 0.0), min(start.real, first.length), (start.imag + end.imag) / 2
        if abs(start.imag - end.imag) <= gap / 2 and thickness > gap and high - low > gap:
            start, end = (first.start + way * complex(at, thickness / 2) for at in (low, high))
            yield Leg(Path(start, end), thickness)


def _in_line(parts: list[Leg], roomy: Any, gap: float) -> list[Leg]:
    """Another leg that joins from the side interrupts a face, but not the wall."""
    found: list[Leg] = []
    for leg in parts:
        while whole := next(filter(None, (_as_one(each, leg, roomy, gap) for each in found)), None):
            found.remove(whole[0])
            leg = whole[1]
        found.append(leg)
    return found


def _as_one(first: Leg, second: Leg, roomy: Any, gap: float) -> tuple[Leg, Leg] | None:
    """The first, and both as one."""
    if abs(first.thickness - second.thickness) > gap / 2:
        return None
    ends = [first.path.start, first.path.end, second.path.start, second.path.end]
    line = Path(*max(combinations(ends, 2), key=lambda pair: abs(pair[0] - pair[1])))
    if any(abs(((at - line.start) / (line.end - line.start)).imag) * line.length > gap / 4 for at in ends):
        return None
    whole = Leg(line, first.thickness)
    return (first, whole) if roomy.covers(whole.body()) else None


def _to_junctions(leg: Leg, legs: list[Leg], roomy: Any, gap: float) -> Path:
    """An end that runs into another leg goes on to that one's centre line."""
    ends = []
    for path in (leg.path.reversed(), leg.path):
        reached = [path.end]
        for other in legs:
            at = network.crossing(path, other.path) if other is not leg else None
            if at is None or not path.length < abs(at - path.start) or abs(at - path.end) > abs(at - path.start):
                continue
            reach = 2 * (leg.thickness + other.thickness)
            ways = [strokes.string([Path(end, at)]) for end in (path.end, complex(other.path.nearest(at)))]
            if all(way.length <= reach and (way.length < gap or roomy.covers(way)) for way in ways):
                reached.append(at)
        ends.append(max(reached, key=lambda at: abs(at - path.start)))
    return Path(ends[0], ends[1])
